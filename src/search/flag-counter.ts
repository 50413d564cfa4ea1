// Counts flags over a box: those of the mask, and those of the checks that the survey could not prove.
import { dimsOf, hasDim, scheduleOf } from '../../kernels/nest/schedule.js';
import { type Step } from '../../kernels/nest/trace.js';
import { type Machine, type WithMachine } from '../backends/cpu/machine/machine.js';
import { Program } from '../backends/cpu/machine/program.js';
import { sumOf } from '../base/arrays.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { Lowering } from '../graph/lowering.js';
import { axesOfAll, type Node } from '../graph/node.js';
import { loadOf, startOn } from './sieve.js';
import { compacted, dimsAlong, fitted, partsOf, shapeOf } from './tiles.js';

/** The interpreter counts this many values sooner than a kernel is made. */
const MAX_INTERPRETED = 2 ** 16;

class Counter {
  private readonly lowering: Lowering;
  private readonly sums: Step[];
  private readonly dims: number;
  private readonly program: Program;

  constructor(machine: Machine, flags: Node[], tile: Tile) {
    this.lowering = new Lowering(tile);
    const { trace } = this.lowering;
    const terms = flags.map((flag) => trace.select(this.lowering.truth(flag).holds, 1, 0));
    const moving = dimsAlong(tile, axesOfAll(flags));
    const extents = tile.extents.map((extent, dim) => (moving.includes(dim) ? extent : 1));
    const roots = terms.map((term) => trace.stepOf(term));
    const schedule = scheduleOf(roots, extents, moving, machine.target);
    this.sums = terms.map((term) => trace.stepOf(trace.fold('sum', term, dimsOf([schedule.lane]))));
    this.dims = roots.reduce((dims, root) => dims | root.dims, dimsOf([schedule.lane]));
    this.program = new Program(machine, schedule, { tables: this.sums });
  }

  count(tile: Tile): number[] {
    const { program, sums } = this;
    const extents = fitted(tile.extents, [...tile.extents.keys()], (some) => loadOf(program.sizeFor(some)))!;
    const totals = sums.map(() => 0);
    for (const part of partsOf(tile, extents)) {
      const run = startOn(program, this.lowering, part);
      const repeats = part.extents.reduce((product, extent, dim) => product * (hasDim(this.dims, dim) ? 1 : extent), 1);
      run.finish();
      sums.forEach(
        (sum, i) => (totals[i] += repeats * sumOf(run.view(sum).subarray(0, part.extents[run.schedule.lane]))),
      );
    }
    return totals;
  }
}

export class FlagCounter {
  private readonly counters = new Map<string, Counter>();

  constructor(
    private readonly flags: Node[],
    private readonly compile: WithMachine,
  ) {}

  /** How many points of the box have each flag. */
  count(box: Tile): Map<Node, number> {
    const interpreter = new Interpreter(box);
    const large = this.flags.filter(({ axes }) => interpreter.space.count(dimsAlong(box, axes)) > MAX_INTERPRETED);
    const counts = large.length > 0 ? this.counterOf(large, compacted(box)).count(compacted(box)) : [];
    return new Map(this.flags.map((flag) => [flag, counts[large.indexOf(flag)] ?? interpreter.sum(flag)]));
  }

  private counterOf(flags: Node[], tile: Tile): Counter {
    const key = `${flags.map(({ id }) => id)} ${shapeOf(tile)}`;
    if (!this.counters.has(key))
      this.counters.set(
        key,
        this.compile((machine) => new Counter(machine, flags, tile)),
      );
    return this.counters.get(key)!;
  }
}

// The compiled graph against its interpreter, which defines what it means.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { exp2, angleOf } from '../kernels/math/elementary.js';
import { scheduleOf } from '../kernels/nest/schedule.js';
import { WASM } from '../kernels/targets/wasm.js';
import { Machine } from '../src/backends/cpu/machine/machine.js';
import { f64 } from '../src/backends/cpu/machine/memory.js';
import { nativeLoader } from '../src/backends/cpu/machine/native.js';
import { Program } from '../src/backends/cpu/machine/program.js';
import { findToolchain } from '../src/backends/cpu/machine/toolchain.js';
import { wasmLoader } from '../src/backends/cpu/machine/wasm.js';
import { Bounds } from '../src/graph/bounds.js';
import { Interpreter } from '../src/graph/interpreter.js';
import { Lowering } from '../src/graph/lowering.js';
import { Graph } from '../src/graph/node.js';
import { Ranges } from '../src/graph/range.js';
import { parseExpression } from '../src/scenario/syntax/expression.js';
import { fold } from '../src/scenario/syntax/term.js';
import { startOn } from '../src/search/sieve.js';
import { workspace } from './support/cli.js';
import { SLOW, slowIf } from './support/slow.js';

const AWKWARD = [0, -0, 1, -1, 2, 0.1, 0.2, 0.1 + 0.2, 0.3, 0.6, 1 + 5e-10, 1 + 1.5e-9, -7.5, 4e9, 4e9 + 1, 4e9 + 0.5];
const EXTREME = [NaN, Infinity, -Infinity, 5e-324, 1e-310, 1e308, -1e308, 2 ** 53, 2 ** 53 + 2];

/** Any two axes have too many combinations to be left to the interpreter. */
const LENGTHS = [67, 65, 64];
const TILE = {
  extents: LENGTHS,
  indices: LENGTHS.map((length, dim) => ({ dims: [dim], values: Float64Array.from({ length }, (_, i) => i) })),
};

const expressionsOf = (names, operators, functions) =>
  fc.letrec((tie) => ({
    any: fc.oneof(
      { maxDepth: 4, depthSize: 'xlarge' },
      fc.constantFrom(...names, ...names, '0', '1', '2', '0.3', '12', '(-1)'),
      ...Array(4).fill(tie('binary')),
      fc.tuple(fc.constantFrom(...functions), tie('any')).map(([name, a]) => `${name}(${a})`),
      fc.tuple(fc.constantFrom('min', 'max'), tie('any'), tie('any')).map(([name, a, b]) => `${name}(${a}, ${b})`),
      fc.tuple(tie('any'), tie('any'), tie('any')).map(([a, b, c]) => `(${a} ? ${b} : ${c})`),
      tie('any').map((a) => `((${a}) ** 2)`),
    ),
    binary: fc
      .tuple(tie('any'), fc.constantFrom(...operators), tie('any'))
      .map((parts) => `((${parts[0]}) ${parts[1]} (${parts[2]}))`),
  })).binary;

const OPERATORS = ['+', '-', '*', '/', '+', '-', '*', '<', '<=', '>', '>=', '==', '!=', '&&', '||'];

/** x, y and z each run through the numbers, along an axis of their own. */
function graphOver(numbers) {
  const graph = new Graph();
  const axis = (i) => graph.call((index) => numbers[(index + 5 * i) % numbers.length], graph.index(i));
  const names = { x: axis(0), y: axis(1), z: axis(2), capacity: graph.result({ kind: 'capacity' }, [0, 1, 2]) };
  const leaf = (term) => names[term] ?? graph.constant(term);
  const nodeOf = (text) => fold(parseExpression(text).tree, leaf, (name, operands) => graph.apply(name, ...operands));
  const ranges = new Ranges((node) => (node.axes.length === 1 ? new Interpreter(TILE).field(node).values : undefined));
  return { nodeOf, ranges };
}

function machineOf(simd) {
  if (simd === 'wasm') return new Machine(WASM, wasmLoader(), true);
  const { target, command } = findToolchain(simd);
  const { path } = workspace();
  let count = 0;
  const build = (source) => {
    const file = path(`${count++}.c`);
    writeFileSync(file, source);
    execFileSync(command[0], [...command.slice(1), file, '-o', join(dirname(file), `${count}.so`)]);
    return join(dirname(file), `${count}.so`);
  };
  return new Machine(target, nativeLoader(target, build), true);
}

/** Each Real at every point of the tile, in the interpreter's order. */
function computed(machine, lowering, reals) {
  const { trace } = lowering;
  const place = trace.input(7);
  const steps = [place, ...reals].map((x) => trace.stepOf(x));
  const schedule = scheduleOf(steps, LENGTHS, [0, 1, 2], machine.target);
  const program = new Program(machine, schedule, {
    sink: { dims: 7, tests: [trace.stepOf(trace.mask(true))], fields: steps },
  });
  const size = LENGTHS.reduce((a, b) => a * b);
  const run = startOn(program, lowering, TILE, new Map([[steps[0], new Float64Array(size).map((_, i) => i)]]));
  const columns = reals.map(() => new Float64Array(size));
  const { width } = schedule;
  for (const record of run.records())
    for (let lane = record + width; lane < record + 2 * width; lane++)
      for (let i = 0; i < columns.length; i++) columns[i][f64[lane]] = f64[lane + (1 + i) * width];
  return columns;
}

describe.each(['wasm', 'avx2', 'avx512'])('on %s', (simd) => {
  const isThere = simd === 'wasm' || typeof findToolchain(simd) !== 'string';

  test.skipIf(!isThere)(
    'random expressions have the bits that the interpreter gives them',
    slowIf(simd !== 'wasm'),
    () => {
      const machine = machineOf(simd);
      const texts = expressionsOf(['x', 'y', 'z'], [...OPERATORS, '%'], ['sqrt', 'abs', '!', '-', 'floor', 'sin']);
      fc.assert(
        fc.property(fc.array(texts, { minLength: 5, maxLength: 5 }), (some) => {
          const { nodeOf } = graphOver([...AWKWARD, ...EXTREME]);
          const lowering = new Lowering(TILE);
          const all = [...some, 'x * y - x * y + z', 'x * y + z', 'x == y'];
          const columns = computed(
            machine,
            lowering,
            all.map((text) => lowering.value(nodeOf(text))),
          );
          all.forEach((text, i) => {
            const expected = new Interpreter(TILE).values(nodeOf(text));
            const wrong = expected.findIndex((x, point) => !Object.is(x, columns[i][point]));
            expect([text, columns[i][wrong]]).toEqual([text, expected[wrong]]);
          });
        }),
        {
          seed: 16,
          numRuns: simd === 'wasm' ? 8 : 3,
        },
      );
    },
  );

  test.skipIf(!isThere)('the elementary functions are those of JavaScript', () => {
    const { nodeOf } = graphOver(Array.from({ length: 67 }, (_, i) => 1.31 * (i - 33) * 1.1 ** (i % 7)));
    const lowering = new Lowering(TILE);
    const [x, y] = ['x + y / 100', 'abs(y)'].map((text) => lowering.value(nodeOf(text)));
    const [powers, angles] = computed(machineOf(simd), lowering, [exp2(x), angleOf(y, x)]);
    const [wantedPowers, wantedAngles] = ['2 ** (x + y / 100)', 'atan2(abs(y), x + y / 100)'].map((text) =>
      new Interpreter(TILE).values(nodeOf(text)),
    );
    expect(powers.filter((power, i) => !(Math.abs(power / wantedPowers[i] - 1) < 1e-15))).toHaveLength(0);
    expect(angles.filter((angle, i) => !(Math.abs(angle - wantedAngles[i]) <= 1e-15 * wantedAngles[i]))).toHaveLength(
      0,
    );
  });
});

test('the bounds on an expression of the capacity hold its value, and no verdict that is sure is wrong', SLOW, () => {
  const machine = machineOf('wasm');
  const texts = expressionsOf(['x', 'y', 'capacity', 'capacity'], OPERATORS, [
    'sqrt',
    'abs',
    '-',
    'log2',
    'exp',
    'floor',
    'round',
  ]);
  let sure = 0;
  fc.assert(
    fc.property(texts, (text) => {
      const { nodeOf, ranges } = graphOver([0.3, 1, 2, 2.5, 12, 12 + 1e-8, 24, 0.1 + 0.2, 7]);
      const lowering = new Lowering(TILE);
      const ratio = lowering.value(nodeOf('2 ** z'));
      const ratios = () => ({ low: [ratio.mul(1 - 1e-9)], high: [ratio.mul(1 + 1e-9)] });
      const bounds = new Bounds(lowering, ranges, { ratios });
      const { low, high } = bounds.of(nodeOf(text));
      const flags = Object.values(bounds.truth(nodeOf(text))).map((mask) => lowering.trace.select(mask, 1, 0));
      const [lows, highs, holds, fails] = computed(machine, lowering, [low, high, ...flags]);
      const values = new Interpreter(TILE).values(nodeOf(text.replaceAll('capacity', 'z')));
      const isWrong = (x, i) => x < lows[i] || x > highs[i] || (holds[i] && x === 0) || (fails[i] && Math.abs(x) > 0);
      expect([text, values.findIndex(isWrong)]).toEqual([text, -1]);
      sure += holds.reduce((sum, flag, i) => sum + flag + fails[i], 0) / values.length;
    }),
    { seed: 7, numRuns: 25 },
  );
  expect(sure / 25).toBeGreaterThan(0.7);
});

test("a node's range holds all its values", () => {
  const texts = expressionsOf(['x', 'y', 'z'], OPERATORS, ['sqrt', 'abs', '!', '-']);
  const numbers = fc.subarray([...AWKWARD, ...EXTREME], { minLength: 1, maxLength: 4 });
  const small = {
    extents: [4, 4, 4],
    indices: TILE.indices.map(({ dims, values }) => ({ dims, values: values.subarray(0, 4) })),
  };
  const property = fc.property(texts, numbers, (text, some) => {
    const { nodeOf, ranges } = graphOver(some);
    const [least, greatest] = ranges.of(nodeOf(text));
    return Number.isNaN(least) || new Interpreter(small).values(nodeOf(text)).every((x) => x >= least && x <= greatest);
  });
  fc.assert(property, { seed: 5, numRuns: 1500 });
});

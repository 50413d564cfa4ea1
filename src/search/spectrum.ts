// The eigenvalues of a tile's channels, from the back end, as tables for a search.
import { type Job, SCHEME } from '../backends/backend.js';
import { gather, indicesOf, multiplesOf, spreadInto, strided } from '../base/arrays.js';
import { type Tile } from '../graph/field.js';
import { Interpreter } from '../graph/interpreter.js';
import { type Node } from '../graph/node.js';
import { modes } from '../model/geometry.js';
import { conjunctsOf } from '../select/query.js';
import { type Evaluate } from '../sweep/compute.js';
import { type Plan } from '../sweep/plan.js';
import { type Traits } from './scope.js';
import { dimsAlong } from './tiles.js';

/** A channel that all its points drop may have an illegal geometry, and is left out. */
function isWorthTracing({ quantities, mask, channelAxes }: Plan): Node {
  const isOfChannel = ({ axes }: Node): boolean => axes.every((axis) => channelAxes.includes(axis));
  const clauses = conjunctsOf(mask.verdict).map((test) => test.isZero().isZero());
  return quantities.graph.all([...conjunctsOf(mask.live), ...clauses].filter(isOfChannel));
}

/** Largest first. Each is row-major over the dims of the channels. */
export async function spectrumOf(plan: Plan, traits: Traits, tile: Tile, evaluate: Evaluate): Promise<Float64Array[]> {
  const interpreter = new Interpreter(tile);
  const dims = dimsAlong(tile, plan.channelAxes).sort((a, b) => a - b);
  const perChannel = (node: Node): Float64Array => interpreter.space.expand(interpreter.field(node), dims);
  const channels = indicesOf(perChannel(isWorthTracing(plan)), 1);
  const tables = Array.from({ length: modes(traits) }, () => new Float64Array(interpreter.space.count(dims)));
  if (channels.length === 0) return tables;
  const job: Job = {
    shape: { ...traits, ...plan.features },
    fading: false,
    trials: 1,
    seed: 0,
    outage: [],
    eigenvalues: true,
    keepTrials: false,
    geometry: plan.quantities.antennas.geometry.map((node) =>
      node.value === undefined ? gather(perChannel(node), channels) : Float64Array.of(node.value),
    ),
    kFactor: new Float64Array(channels.length).fill(Infinity),
    firstRow: multiplesOf(1, channels.length + 1),
    snr: new Float64Array(channels.length),
    scheme: new Uint8Array(channels.length).fill(SCHEME.equal),
  };
  const { eigenvalues } = await evaluate(job);
  tables.forEach((table, mode) => spreadInto(table, strided(eigenvalues, mode, tables.length), channels));
  return tables;
}

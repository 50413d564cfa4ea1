// Equal power without eigenvalues, by Gram and Cholesky. As on the CPU (simd/gram.ts), one product for each geometry
// serves every Rice factor. A Gram matrix is stored as its team holds it: slot by slot, and in each slot member by member.
import { times } from '../language/builder.js';
import { drawOf, entryAt, FIRST_LANE, type Layout, LARGEST_FRAGMENT } from './layout.js';
import { type Launch, launchOf, joinTeam, type Partition, partitionOf } from './teams.js';
import { each, type Shader, shader } from './wgsl.js';

/** The rows of one geometry that share a workgroup. */
export const CHOLESKY_ROWS = 8;

/** With the largest fragments, some of a thread's entries wait in workgroup memory, so that the rest fit 128 registers. */
const PARKED = { slots: 9, bytes: 12 * 1024 };

interface CholeskyPlan extends Partition {
  launch: Launch;
  /** The (a, b) of a thread's entries, on and below the diagonal. */
  slots: [number, number][];
}

export function choleskyPlan({ order }: Layout): CholeskyPlan {
  const { threads, entries } = partitionOf(order);
  const slots = times(entries, (a) => times(a + 1, (b): [number, number] => [a, b])).flat();
  return { threads, entries, slots, launch: launchOf(threads ** 2, threads > 1 ? 16 * threads * entries : 0) };
}

/**
 * The lane slots of one trial, when `sharing` rows share its product: each multiply-add, load and store of a team's
 * code, with idle lanes and padding counted.
 */
export function choleskySlots(layout: Layout, sharing: number): number {
  const { threads, entries, slots, launch } = choleskyPlan(layout);
  const product = layout.length * (4 * slots.length + 16 * entries);
  const mixing = 10 * slots.length;
  const steps = times(layout.order, (k) => entries - Math.floor(k / threads)).map((m) => 2 * m * (m + 1) + 8 * m + 12);
  return ((product / sharing + mixing + steps.reduce((a, b) => a + b)) * launch.threads) / launch.teams;
}

/** Declares `s`a`_`b, the thread's entries of the Gram matrix of the vectors whose entries `valueAt` gives. */
function gramOf(layout: Layout, valueAt: (entry: string) => string): string {
  const { threads, entries, slots } = choleskyPlan(layout);
  const load = (a: number, offset: string): string => {
    const v = `${a * threads}u + ${offset}`;
    if ((a + 1) * threads <= layout.order) return valueAt(entryAt(layout, v, 'i'));
    return `select(vec2f(0.0), ${valueAt(entryAt(layout, `min(${v}, ${layout.order - 1}u)`, 'i'))}, ${v} < ${layout.order}u)`;
  };
  return `
  ${slots.map(([a, b]) => `var s${a}_${b} = vec2f(0.0);`).join('\n')}
  for (var i = 0u; i < ${layout.length}u; i++) {
    ${each(0, entries, (b) => `let y${b} = ${load(b, 'c')};`)}
    ${each(
      0,
      entries,
      (a) => `let x${a} = ${threads > 1 ? load(a, 'r') : `y${a}`};
    ${each(0, a + 1, (b) => `s${a}_${b} = addProductConj(s${a}_${b}, x${a}, y${b});`)}`,
    )}
  }`;
}

/**
 * From one lane's W·Wᴴ to the next, and from one slot to the next. Lone threads lie side by side, so that they read together. A
 * team does so anyway, and constant offsets spare it registers.
 */
function drawGramStrides({ threads, slots }: CholeskyPlan): { lane: string; slot: string } {
  return threads === 1
    ? { lane: '1u', slot: 'p.total' }
    : { lane: `${slots.length * threads ** 2}u`, slot: `${threads ** 2}u` };
}

/** W·Wᴴ, with one team for each lane. */
export function drawGram(layout: Layout): Shader {
  const { threads, slots } = choleskyPlan(layout);
  const strides = drawGramStrides(choleskyPlan(layout));
  return shader(
    { parameters: ['total'], reads: { draws: 'vec2f' }, writes: { drawGrams: 'vec2f' } },
    `
  let lane = index / ${threads ** 2}u;
  if (lane >= p.total) { return; }
  let r = index / ${threads}u % ${threads}u;
  let c = index % ${threads}u;
  ${gramOf(layout, (entry) => `draws[${drawOf(layout, 'lane', entry)}]`)}
  ${slots.map(([a, b], slot) => `drawGrams[lane * ${strides.lane} + ${slot}u * ${strides.slot} + index % ${threads ** 2}u] = s${a}_${b};`).join('\n')}`,
  );
}

/**
 * L·Lᴴ, with one thread for each entry. Its error is the same in every trial and would not average out, so the
 * leading bits are summed in integers, exactly.
 */
export function directGram(layout: Layout): Shader {
  const { threads, slots } = choleskyPlan(layout);
  const { order, length, rx, tx } = layout;
  return shader(
    { parameters: ['total'], reads: { directs: 'vec2f' }, writes: { directGrams: 'vec2f' } },
    `
  let geometry = index / ${slots.length * threads ** 2}u;
  if (geometry >= p.total) { return; }
  var a = 0u;
  var b = index / ${threads ** 2}u % ${slots.length}u;
  for (; b > a; a++) { b -= a + 1u; }
  let u = a * ${threads}u + index / ${threads}u % ${threads}u;
  let v = b * ${threads}u + index % ${threads}u;
  var whole = vec2i(0);
  var rest = vec2f(0.0);
  for (var i = 0u; i < ${length}u && max(u, v) < ${order}u; i++) {
    let x = 128.0 * directs[geometry * ${rx * tx}u + ${entryAt(layout, 'u', 'i')}];
    let y = 128.0 * directs[geometry * ${rx * tx}u + ${entryAt(layout, 'v', 'i')}];
    let m = vec2i(round(x));
    let n = vec2i(round(y));
    whole += vec2i(m.x * n.x + m.y * n.y, m.y * n.x - m.x * n.y);
    rest = addProductConj(addProductConj(rest, x - vec2f(m), y), vec2f(m), y - vec2f(n));
  }
  directGrams[index] = (vec2f(whole) + rest) / 16384.0;`,
  );
}

/** log2 det(I + gain·H·Hᴴ). A workgroup takes one trial for each of its teams, through all the rows of one item. */
export function logDeterminants(layout: Layout): Shader {
  const { threads, entries, slots, launch } = choleskyPlan(layout);
  const members = threads ** 2;
  const side = threads * entries;
  const strides = drawGramStrides(choleskyPlan(layout));
  const alone = threads === 1;
  const parked =
    !alone && entries === LARGEST_FRAGMENT ? Math.min(PARKED.slots, Math.floor(PARKED.bytes / 8 / launch.threads)) : 0;
  const productAt = (slot: number): string =>
    slot < parked ? `parked[${slot * launch.threads}u + thread]` : `s${slots[slot].join('_')}`;
  // The threads that hold a column pass it round. Two buffers take turns, so that one barrier a step is enough.
  const eliminate = (first: number): string => `
    for (var k = 0u; k < ${Math.min(threads, layout.order - first * threads)}u; k++) {
      ${
        alone
          ? ''
          : `let line = ((at * ${layout.order}u + ${first * threads}u + k) % 2u * ${launch.teams}u + team) * ${side}u;
      if (live && c == k) { ${each(first, entries, (a) => `column[line + ${a * threads}u + r] = g${a}_${first};`)} }
      workgroupBarrier();`
      }
      let pivot = max(0.25, 1.0 + ${alone ? `g${first}_${first}` : `column[line + ${first * threads}u + k]`}.x);
      let factor = -1.0 / pivot;
      capacity += log2(pivot);
      ${each(first + Number(alone), entries, (b) => `let y${b} = factor * ${alone ? `g${b}_${first}` : `column[line + ${b * threads}u + c]`};`)}
      ${each(
        first + Number(alone),
        entries,
        (a) => `let x${a} = ${alone ? `g${a}_${first}` : `column[line + ${a * threads}u + r]`};
      ${each(first + Number(alone), a + 1, (b) => `g${a}_${b} = addProductConj(g${a}_${b}, x${a}, y${b});`)}`,
      )}
    }`;
  return shader(
    {
      parameters: ['firstItem', 'firstRow', 'firstScatter', 'lanes', 'count', 'total'],
      reads: {
        items: 'u32',
        rows: 'Row',
        channels: 'Channel',
        directs: 'vec2f',
        draws: 'vec2f',
        directGrams: 'vec2f',
        drawGrams: 'vec2f',
      },
      writes: { capacities: 'f32' },
      threads: launch.threads,
      declarations: alone
        ? ''
        : `var<workgroup> column: array<vec2f, ${2 * launch.teams * side}>;
var<workgroup> parked: array<vec2f, ${Math.max(1, parked * launch.threads)}>;`,
    },
    `
  ${joinTeam(launch, threads, threads)}
  let rounds = (p.count + ${launch.teams - 1}u) / ${launch.teams}u;
  let item = p.firstItem + group / rounds;
  let trial = group % rounds * ${launch.teams}u + team;
  let channel = channels[u32(rows[items[item]].channel)];
  let lane = ${FIRST_LANE} + min(trial, p.count - 1u);
  let direct = u32(channel.direct);
  ${gramOf(layout, (entry) => `(directs[direct * ${layout.rx * layout.tx}u + ${entry}] + draws[${drawOf(layout, 'lane', entry)}])`)}
  ${each(0, parked, (slot) => `${productAt(slot)} = s${slots[slot].join('_')};`)}
for (var at = items[item]; at < items[item + 1u]; at++) {
    let row = rows[at];
    let own = channels[u32(row.channel)];
    let weights = row.gain * row.share * vec3f(own.a * (own.a - own.b), own.a * own.b, own.b * (own.b - own.a));
    // Every row has the same of these. Told so, a compiler would hold both matrices in registers.
    let ownDirect = u32(own.direct) * ${slots.length * members}u + member;
    let ownDraw = ((u32(own.scatter) - p.firstScatter) * p.lanes + min(trial, p.count - 1u)) * ${strides.lane} + member;
    ${slots.map(([a, b], slot) => `var g${a}_${b} = weights.x * directGrams[ownDirect + ${slot * members}u] + weights.y * ${productAt(slot)} + weights.z * drawGrams[ownDraw + ${slot}u * ${strides.slot}];`).join('\n')}
    var capacity = 0.0;
    ${each(0, entries, eliminate)}
    if (live && member == 0u && trial < p.count) { capacities[(at - p.firstRow) * p.lanes + trial] = select(0.0, capacity, capacity > 0.0 && row.gain > 0.0); }
  }`,
  );
}

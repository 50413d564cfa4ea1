// Eigenvalues of channels too large for one thread: Householder bidiagonalisation of H itself, and then bisection.
import { times } from '../language/builder.js';
import { drawOf, entryAt, FIRST_LANE, LARGEST_FRAGMENT, type Layout } from './layout.js';
import { type Launch, launchOf, joinTeam, type Partition, partitionOf } from './teams.js';
import { each, type Shader, shader } from './wgsl.js';

/** Up to this order a thread holds the whole band in registers. Beyond it, nvcc spills some. */
const LARGEST_HELD = 26;

interface BidiagonalPlan {
  down: Partition;
  across: Partition;
  /** A team's workgroup memory, in complex numbers: for the line to reflect, and for the partial products with it. */
  line: number;
  partials: number;
  launch: Launch;
}

function planFor({ order, length }: Layout, fragment: number): BidiagonalPlan {
  const down = partitionOf(length, fragment);
  const across = partitionOf(order, fragment);
  const line = Math.max(...[down, across].map(({ threads, entries }) => threads * entries));
  const partials = Math.max(
    (down.threads + 1) * across.threads * across.entries,
    (across.threads + 1) * down.threads * down.entries,
  );
  return { down, across, line, partials, launch: launchOf(down.threads * across.threads, 8 * (line + partials)) };
}

/** A whole fragment of 6×6 takes over 128 registers, which halves the waves. So it serves only where a workgroup has too few threads for 5×5. */
export function bidiagonalPlan(layout: Layout): BidiagonalPlan {
  const plan = planFor(layout, LARGEST_FRAGMENT - 1);
  return plan.launch.teams > 0 ? plan : planFor(layout, LARGEST_FRAGMENT);
}

/** One side of the matrix, as a reflection sees it. */
interface ReflectorSide extends Partition {
  /** The thread's offset along it. */
  offset: string;
  /** The first of its entries that still matter. */
  first: number;
}

/**
 * Reflects line k, from its entry `corner` on, onto that entry, and the lines beside it alike. `cell` names the register
 * of an entry along a line and a line. It leaves the line's squared length in `squared`.
 */
function reflection(
  along: ReflectorSide,
  lines: ReflectorSide,
  corner: string,
  cell: (entry: number, line: number) => string,
): string {
  const eachEntry = (code: (a: number, offset: string) => string): string =>
    each(along.first, along.entries, (a) => code(a, `${a * along.threads}u + ${along.offset}`));
  const eachLine = (code: (b: number) => string): string => each(lines.first, lines.entries, code);
  const partial = (b: number, holder: string, part: string): string =>
    `partials[sums + (${b * lines.threads}u + ${holder}) * ${along.threads + 1}u + ${part}]`;
  const holder = `k - ${lines.first * lines.threads}u`;
  return `
      if (live && ${lines.offset} == ${holder}) {
        ${eachEntry((a, offset) => `line[start + ${offset}] = select(vec2f(0.0), ${cell(a, lines.first)}, ${offset} >= ${corner});`)}
      }
      workgroupBarrier();
      let pivot = line[start + ${corner}];
      ${eachEntry((a, offset) => `var x${a} = line[start + ${offset}];`)}
      ${eachLine(
        (b) => `{
        var sum = vec2f(0.0);
        ${eachEntry((a) => `sum = addProductConj(sum, ${cell(a, b)}, x${a});`)}
        if (live) { ${partial(b, lines.offset, along.offset)} = sum; }
      }`,
      )}
      ${each(
        along.first,
        Math.min(along.entries, along.first + 2),
        (a) => `if (live && ${a * along.threads}u + ${along.offset} == ${corner}) {
        ${eachLine((b) => `${partial(b, lines.offset, `${along.threads}u`)} = ${cell(a, b)};`)}
      }`,
      )}
      workgroupBarrier();
      squared = 0.0;
      for (var i = 0u; i < ${along.threads}u; i++) { squared += ${partial(lines.first, holder, 'i')}.x; }
      let modulus = sqrt(max(dot(pivot, pivot), 1e-36));
      let norm = sqrt(max(squared, 1e-20));
      let shift = select(vec2f(1.0, 0.0), pivot / modulus, dot(pivot, pivot) > 1e-36) * norm;
      let weight = select(0.0, -1.0 / (norm * (norm + modulus)), squared > 1e-20);
      ${eachEntry((a, offset) => (a < along.first + 2 ? `x${a} += select(vec2f(0.0), shift, ${offset} == ${corner});` : ''))}
      ${eachLine(
        (b) => `{
        var share = productConj(${partial(b, lines.offset, `${along.threads}u`)}, shift);
        for (var i = 0u; i < ${along.threads}u; i++) { share += ${partial(b, lines.offset, 'i')}; }
        share *= weight;
        ${eachEntry((a) => `${cell(a, b)} = addProduct(${cell(a, b)}, x${a}, share);`)}
      }`,
      )}`;
}

/** One team for each of `total` matrices, `lanes` to a channel. It writes the squares of the diagonal and of the superdiagonal. */
export function bidiagonal(layout: Layout): Shader {
  const { order, length, rx, tx } = layout;
  const { down, across, line, partials, launch } = bidiagonalPlan(layout);
  const load = (a: number, b: number): string => {
    const i = `${a * down.threads}u + r`;
    const v = `${b * across.threads}u + c`;
    const entry = entryAt(layout, `min(${v}, ${order - 1}u)`, `min(${i}, ${length - 1}u)`);
    const value = `channel.a * directs[direct + ${entry}] + channel.b * draws[${drawOf(layout, 'lane', entry)}]`;
    return `var h${a}_${b} = select(vec2f(0.0), ${value}, ${i} < ${length}u && ${v} < ${order}u);`;
  };
  // A register's name is fixed in the code, so there is a loop for each stretch of steps that start in the same ones.
  const last = order - 1;
  const starts = times(last, (k) => k).filter((k) => k % down.threads === 0 || k % across.threads === 0);
  // The last step has no superdiagonal. It stands apart, so that no barrier is under an `if`.
  const step = (from: number): string => {
    const rows = { ...down, offset: 'r', first: Math.floor(from / down.threads) };
    const cols = { ...across, offset: 'c', first: Math.floor(from / across.threads) };
    return `
    var squared = 0.0;
    {${reflection(rows, cols, 'k', (a, b) => `h${a}_${b}`)}
    }
    let diagonal = squared;
    squared = 0.0;
    {${from < last ? reflection(cols, rows, 'k + 1u', (b, a) => `h${a}_${b}`) : ''}
    }
    if (live && member == 0u && matrix < p.total) { bands[matrix * ${order}u + k] = vec2f(diagonal, squared); }`;
  };
  const stretch = (from: number, i: number): string => `
  for (var k = ${from}u; k < ${starts[i + 1] ?? last}u; k++) {${step(from)}
  }`;
  return shader(
    {
      parameters: ['firstChannel', 'firstScatter', 'lanes', 'count', 'total'],
      reads: { channels: 'Channel', directs: 'vec2f', draws: 'vec2f' },
      writes: { bands: 'vec2f' },
      threads: launch.threads,
      declarations: `var<workgroup> line: array<vec2f, ${launch.teams * line}>;\nvar<workgroup> partials: array<vec2f, ${launch.teams * partials}>;`,
    },
    `
  ${joinTeam(launch, down.threads, across.threads)}
  let start = team * ${line}u;
  let sums = team * ${partials}u;
  let matrix = group * ${launch.teams}u + team;
  let channel = channels[p.firstChannel + min(matrix, p.total - 1u) / p.count];
  let lane = ${FIRST_LANE} + matrix % p.count;
  let direct = u32(channel.direct) * ${rx * tx}u;
  ${each(0, down.entries, (a) => each(0, across.entries, (b) => load(a, b)))}
  ${starts.map(stretch).join('')}
  let k = ${last}u;
  ${step(last)}`,
  );
}

/** One thread for each eigenvalue. The stationary qd recurrence keeps the small ones accurate. */
export function bisection({ order }: Layout): Shader {
  const overBand = (code: (entry: string) => string): string =>
    order <= LARGEST_HELD
      ? each(0, order, (i) => `{ ${code(`b${i}`)} }`)
      : `for (var i = 0u; i < ${order}u; i++) { let b = bands[matrix * ${order}u + i]; ${code('b')} }`;
  return shader(
    { parameters: ['lanes', 'count', 'total'], reads: { bands: 'vec2f' }, writes: { spectra: 'f32' } },
    `
  let matrix = index / ${order}u;
  let mode = index % ${order}u;
  if (matrix >= p.total) { return; }
  ${order <= LARGEST_HELD ? each(0, order, (i) => `let b${i} = bands[matrix * ${order}u + ${i}u];`) : ''}
  var energy = 1e-12;
  ${overBand((b) => `energy += ${b}.x + ${b}.y;`)}
  // Positive floats are ordered as their bits are, so this finds small and large eigenvalues equally well.
  var low = bitcast<u32>(energy * 1e-18);
  var high = bitcast<u32>(energy * 1.001);
  for (var step = 0; step < 29; step++) {
    let middle = (low + high) / 2u;
    let x = bitcast<f32>(middle);
    var below = 0u;
    var t = -x;
    ${overBand(
      (b) => `
      let least = abs(t) * 3e-8 + 1e-30;
      let pivot = select(${b}.x + t, -least, abs(${b}.x + t) < least);
      below += u32(pivot < 0.0);
      t = ${b}.y * (t / pivot) - x;`,
    )}
    if (below >= ${order}u - mode) { high = middle; } else { low = middle; }
  }
  spectra[(matrix / p.count * p.lanes + matrix % p.count) * ${order}u + mode] = bitcast<f32>(high);`,
  );
}

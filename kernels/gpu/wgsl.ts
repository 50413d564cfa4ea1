// The frame of a WGSL kernel.
import { type Real, times } from '../language/builder.js';
import { ShaderBuilder } from '../targets/shader.js';
import { CHANNEL, ROW } from './layout.js';

export interface Shader {
  /** Whole numbers, in the uniform `p`. */
  parameters: string[];
  /** The buffers in the order of their bindings, each with whether the kernel writes it. */
  buffers: Record<string, boolean>;
  threads: number;
  code: string;
}

/** A dimension of a dispatch holds 65 535 workgroups at most, so they are laid out in lines of this many. */
export const GROUPS_IN_LINE = 2 ** 15;

const STRUCTURES = `
struct Row { ${Object.keys(ROW)
  .map((name) => `${name}: f32`)
  .join(', ')} }
struct Channel { ${Object.keys(CHANNEL)
  .map((name) => `${name}: f32`)
  .join(', ')} }
fn product(x: vec2f, y: vec2f) -> vec2f { return vec2f(x.x * y.x - x.y * y.y, x.x * y.y + x.y * y.x); }
fn productConj(x: vec2f, y: vec2f) -> vec2f { return vec2f(x.x * y.x + x.y * y.y, x.y * y.x - x.x * y.y); }
fn addProduct(z: vec2f, x: vec2f, y: vec2f) -> vec2f { return vec2f(fma(-x.y, y.y, fma(x.x, y.x, z.x)), fma(x.y, y.x, fma(x.x, y.y, z.y))); }
fn addProductConj(z: vec2f, x: vec2f, y: vec2f) -> vec2f { return addProduct(z, x, vec2f(y.x, -y.y)); }`;

interface Head {
  parameters: string[];
  /** The element type of each buffer that is only read, and of each that is written. */
  reads?: Record<string, string>;
  writes: Record<string, string>;
  threads?: number;
  declarations?: string;
}

/**
 * `body` knows its `group`, its `thread` in that, and its `index` among all threads. PoCL miscompiles two legal things, which no
 * kernel does: a barrier under an `if` in a loop, and a variable that all threads change alike between two barriers of a loop.
 */
export function shader(
  { parameters: own, reads = {}, writes, threads = 64, declarations = '' }: Head,
  body: string,
): Shader {
  const parameters = ['groups', ...own];
  const bindings = Object.entries({ ...reads, ...writes }).map(
    ([name, type], i) =>
      `@group(0) @binding(${i + 1}) var<storage, ${name in writes ? 'read_write' : 'read'}> ${name}: array<${type}>;`,
  );
  const code = `struct Parameters { ${parameters.map((name) => `${name}: u32`).join(', ')} }
@group(0) @binding(0) var<uniform> p: Parameters;
${bindings.join('\n')}
${STRUCTURES}
${declarations}
@compute @workgroup_size(${threads})
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
  let group = id.y * ${GROUPS_IN_LINE}u + id.x;
  if (group >= p.groups) { return; }
  let index = group * ${threads}u + thread;
${body}
}`;
  return {
    parameters,
    buffers: Object.fromEntries(Object.keys({ ...reads, ...writes }).map((name) => [name, name in writes])),
    threads,
    code,
  };
}

/** Unrolled code: a line for each index from `from` up to `to`. */
export const each = (from: number, to: number, line: (i: number) => string): string =>
  times(to - from, (i) => line(from + i)).join('\n');

/** A function with this signature, whose body is written in the kernel language. */
export function wgslRoutine(signature: string, body: (k: ShaderBuilder) => Real[]): string {
  const k = new ShaderBuilder('wgsl');
  const results = body(k).map((x) => k.text(x));
  const type = results.length === 1 ? 'f32' : `vec${results.length}f`;
  return `fn ${signature} -> ${type} {\n${k.source}\nreturn ${type}(${results.join(', ')});\n}`;
}

/** Writes a function of plain numbers in WGSL. */
export const wgslFunction = (name: string, parameters: string[], body: (...args: Real[]) => Real[]): string =>
  wgslRoutine(`${name}(${parameters.map((parameter) => `${parameter}: f32`).join(', ')})`, (k) =>
    body(...parameters.map((parameter) => k.read(parameter))),
  );

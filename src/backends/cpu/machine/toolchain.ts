// What this machine can run natively, and the compiler to build it with.
import { accessSync, closeSync, constants, existsSync, openSync, readSync, realpathSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { type Target } from '../../../../kernels/language/vector.js';
import { NEON } from '../../../../kernels/targets/neon.js';
import { AVX2, AVX512 } from '../../../../kernels/targets/x86.js';
import { quoted } from '../../../base/wording.js';

export const SIMD_CHOICES = ['auto', 'native', 'wasm', 'avx2', 'avx512', 'neon'] as const;
export type Simd = (typeof SIMD_CHOICES)[number];

export interface Toolchain {
  target: Target;
  /** The compiler and its flags. */
  command: string[];
  /** Tells this compiler and processor from another node's. */
  identity: string;
}

/** What each target needs beside its architecture, as /proc/cpuinfo and the compiler name it. The best comes first. */
const FEATURES = new Map<Target, string[]>([
  [AVX512, ['avx512f', 'avx512dq', 'avx512vl', 'avx512bw', 'avx2', 'fma', 'popcnt']],
  [AVX2, ['avx2', 'fma', 'popcnt']],
  [NEON, []],
]);

const architectureOf = (target: Target): string => (target === NEON ? 'arm64' : 'x64');

const NEEDS: Partial<Record<Simd, string>> = {
  avx2: 'an x86-64 processor with AVX2',
  avx512: 'an x86-64 processor with AVX-512',
  neon: 'a 64-bit Arm processor',
};

/** Kernels fuse what they mean to, so that their bits do not depend on the compiler. They call no library. */
const FLAGS = [
  '-O2',
  '-std=gnu11',
  '-ffp-contract=off',
  '-fno-strict-aliasing',
  '-fno-stack-protector',
  '-fPIC',
  '-shared',
  '-nostdlib',
  '-w',
];

/** Only the first core's entry, since reading them all is slow where there are many. */
function processor(): { model: string; features: string[] } {
  if (process.platform !== 'linux' || process.arch !== 'x64' || !existsSync('/proc/cpuinfo'))
    return { model: '', features: [] };
  const file = openSync('/proc/cpuinfo', 'r');
  const buffer = Buffer.alloc(4096);
  const text = buffer.toString('latin1', 0, readSync(file, buffer));
  closeSync(file);
  const field = (name: string): string => new RegExp(`^${name}\\s*: (.*)`, 'm').exec(text)?.[1] ?? '';
  return { model: ['model name', 'cpu family', 'model'].map(field).join(), features: field('flags').split(' ') };
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

const located = (name: string): string | undefined =>
  (name.includes('/')
    ? [resolve(name)]
    : (process.env.PATH ?? '')
        .split(delimiter)
        .filter(Boolean)
        .map((folder) => resolve(folder, name))
  ).find(isProgram);

/** Gives the toolchain for a choice of SIMD, or the reason why there is none. */
export function findToolchain(simd: Simd): Toolchain | string {
  const { model, features } = processor();
  const runsHere = (target: Target): boolean => process.platform === 'linux' && process.arch === architectureOf(target);
  const wanted = [...FEATURES].filter(([target]) => runsHere(target) && (!NEEDS[simd] || target.name === simd));
  const found = wanted.find(([, needed]) => needed.every((feature) => features.includes(feature)));
  if (!found) return `native kernels need Linux on ${NEEDS[simd] ?? `${NEEDS.avx2} or ${NEEDS.neon}`}`;
  const given = process.env.CC?.trim();
  // CC may hold a launcher or flags, as in "ccache gcc".
  const [name, ...words] = !given
    ? ['gcc', 'clang', 'cc'].filter(located).slice(0, 1)
    : located(given)
      ? [given]
      : given.split(/\s+/);
  const compiler = name && located(name);
  if (!compiler)
    return given ? `the compiler that CC names, ${quoted(given)}, was not found` : 'neither gcc nor clang was found';
  const [target, needed] = found;
  const command = [compiler, ...words, ...FLAGS, ...needed.map((feature) => `-m${feature}`)];
  const stamps = [compiler, ...words.flatMap((word) => located(word) ?? [])].map((path) => [
    realpathSync(path),
    statSync(path).size,
    statSync(path).mtimeMs,
  ]);
  return { target, command, identity: JSON.stringify([command, stamps, model, features]) };
}

// Rice fading and its random draws.

/** H = sqrt(power)·(direct·L + scatter·W), with direct² + scatter² = 1 under both models. */
export const directWeight = (k: number): number => (k === Infinity ? 1 : Math.sqrt(k / (k + 1)));
export const scatterWeight = (k: number): number => Math.sqrt(1 / (k + 1));

/** The mean power of the additive model, H = L + W/sqrt(K). The normalized model's is 1. */
export const additivePower = (k: number): number => 1 + 1 / k;

/** The high half of a 32 × 32-bit product, in pieces that a double holds exactly. */
const high = (a: number, b: number): number =>
  Math.floor(((a >>> 16) * b + Math.floor(((a & 0xffff) * b) / 0x10000)) / 0x10000);

/** Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC 2011). */
export function philox(counter: number[], key: number[]): number[] {
  const A = 0xd2511f53;
  const B = 0xcd9e8d57;
  let [c0, c1, c2, c3] = counter;
  let [k0, k1] = key;
  for (let round = 0; round < 10; round++) {
    const next0 = (high(B, c2) ^ c1 ^ k0) >>> 0;
    const next2 = (high(A, c0) ^ c3 ^ k1) >>> 0;
    c1 = Math.imul(B, c2) >>> 0;
    c3 = Math.imul(A, c0) >>> 0;
    c0 = next0;
    c2 = next2;
    k0 = (k0 + 0x9e3779b9) >>> 0;
    k1 = (k1 + 0xbb67ae85) >>> 0;
  }
  return [c0, c1, c2, c3];
}

const uniform = (word: number): number => ((word >>> 9) + 0.5) / 2 ** 23;

/** W[r, t] of one trial, as [re, im]: a CN(0, 1) draw that depends on nothing else. */
export function draw(seed: number, trial: number, r: number, t: number): [number, number] {
  const words = philox([trial, r, t >> 1, 0], [seed, 0]);
  const modulus = Math.sqrt(-Math.log(uniform(words[2 * (t % 2)])));
  const phase = 2 * Math.PI * uniform(words[2 * (t % 2) + 1]);
  return [modulus * Math.cos(phase), modulus * Math.sin(phase)];
}

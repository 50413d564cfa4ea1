import { describe, expect, test } from 'vitest';
import { knifeEdgeLossDb } from '../src/model/propagation/diffraction.js';
import { philox } from '../src/model/fading.js';
import { gasAttenuation } from '../src/model/propagation/gases.js';
import { availabilityFactor, rainCoefficients, rainLoss001Db } from '../src/model/propagation/rain.js';
import { outageRank } from '../src/model/statistics.js';

const words = (text) => text.split(' ').map((word) => parseInt(word, 16));
const expectRelative = (actual, expected) => expect(Math.abs(actual / expected - 1)).toBeLessThan(1e-9);

// The known answers of Random123 (D. E. Shaw Research).
test.each([
  ['0 0 0 0', '0 0', '6627e8d5 e169c58d bc57ac4c 9b00dbd8'],
  ['ffffffff ffffffff ffffffff ffffffff', 'ffffffff ffffffff', '408f276d 41c83b0e a20bc7c6 6d5451fd'],
  ['243f6a88 85a308d3 13198a2e 03707344', 'a4093822 299f31d0', 'd16cfe09 94fdcceb 5001e420 24126ea1'],
])('Philox4x32-10 of %s', (counter, key, expected) => {
  expect(philox(words(counter), words(key))).toEqual(words(expected));
});

test.each([
  [0.07, 100, 7],
  [0.005, 203, 2],
  [1e-5, 1e8, 1000],
  [0.1, 1, 1],
  [0.29, 100, 29],
  [0.999, 10, 10],
])('an outage of %d among %d trials is the %dth smallest', (q, n, rank) => expect(outageRank(q, n)).toBe(rank));

// From ITU-R Study Group 3's validation workbook, revision 8.3.0.
describe('ITU-R validation figures', () => {
  test.each([
    [1, 0.00543956278523152],
    [22, 0.187337256302312],
    [60, 14.7783166371223],
    [80, 0.342367616902642],
    [183, 27.6777422230024],
  ])('P.676 at %d GHz', (ghz, dbPerKm) => expectRelative(gasAttenuation(ghz, 288.15, 1013.25, 7.5), dbPerKm));

  test.each([
    [14.25, 26.48052, 31.076991235657, 0, 1.58130839366869],
    [14.25, 78.2994993, 52.6789848590306, 0, 5.11503463310634],
    [29, 42.91007183, 20.1433580862612, 90, 6.83364555721726],
  ])('P.838 at %d GHz and %d mm/h', (ghz, rate, elevation, tilt, dbPerKm) => {
    const { k, alpha } = rainCoefficients(ghz, tilt, elevation);
    expectRelative(k * rate ** alpha, dbPerKm);
  });
});

// From MathWorks' documentation of rainpl, as quoted by others.
test.each([
  [1, 1.3009],
  [10, 8.1584],
])('P.530-17 over 10 km at 20 GHz and %d mm/h', (rate, db) => {
  const { k, alpha } = rainCoefficients(20, 0);
  expect(rainLoss001Db(20, 10, rate, k, alpha)).toBeCloseTo(db, 4);
});

test('the rain loss at 99.99% is 0.998 of A0.01', () => expect(availabilityFactor(42, 99.99)).toBeCloseTo(0.998, 3));

test('a grazing knife edge halves the field, and a clear one costs nothing', () => {
  expect(knifeEdgeLossDb(0, 0.5, 1000, 0.01)).toBeCloseTo(6.02, 1);
  expect(knifeEdgeLossDb(-5, 0.5, 1000, 0.01)).toBe(0);
});

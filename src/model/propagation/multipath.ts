// How often multipath fades a hop, by ITU-R P.530-17. Heights are in metres above the sea.

export const MULTIPATH_RANGE = { leastKm: 5, mostGhz: 45, occurrence: 2000 } as const;

/** The slope of the path, in milliradians. */
const inclination = (km: number, txAltitude: number, rxAltitude: number): number =>
  Math.abs(txAltitude - rxAltitude) / km;

/** p0, in percent of the worst month. A short hop has none. */
export function occurrence(factor: number, km: number, ghz: number, txAltitude: number, rxAltitude: number): number {
  if (km < MULTIPATH_RANGE.leastKm) return 0;
  const steepness = (1 + inclination(km, txAltitude, rxAltitude)) ** -1.03;
  return factor * km ** 3.4 * ghz ** 0.8 * steepness * 10 ** (-0.00076 * Math.min(txAltitude, rxAltitude));
}

/** ΔG of ITU-R P.530, from the worst month to the year. A year holds at least its worst month, so 10.8 dB is the most. */
export function monthToYearDb(latitude: number, km: number, txAltitude: number, rxAltitude: number): number {
  const seasons = Math.abs(Math.cos((latitude * Math.PI) / 90)) ** 0.7;
  const climate = Math.abs(latitude) <= 45 ? 1.1 + seasons : 1.1 - seasons;
  const slope = 1 + inclination(km, txAltitude, rxAltitude);
  return Math.min(10.8, 10.5 - 5.6 * Math.log10(climate) - 2.7 * Math.log10(km) + 1.7 * Math.log10(slope));
}

/** Fades that are deeper than this grow ten times rarer with each 10 dB. */
export const kneeDb = (occurrence: number): number => 25 + 1.2 * Math.log10(occurrence);

/** q_t, which makes the law of shallow fades meet that of deep ones at the knee. `percent` is how often that is passed. */
export function shallowShape(knee: number, percent: number): number {
  if (knee === -Infinity) return 0;
  const amplitude = 10 ** (-knee / 20);
  const atKnee = (-20 * Math.log10(-Math.log1p(-percent / 100))) / knee;
  return (atKnee - 2) / ((1 + 0.3 * amplitude) * 10 ** (-0.016 * knee)) - 4.3 * (amplitude + knee / 800);
}

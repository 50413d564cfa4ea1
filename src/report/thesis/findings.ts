// Each figure that the thesis prints, beside the one that this run computed.
import { highest, type StudyPoint, type StudyReading, readings, READINGS, type Studies } from './studies.js';

export interface Finding {
  what: string;
  printed: string;
  ours: string;
  /** Whether a constant was fitted to it, or it follows from those that were. */
  basis: 'fitted' | 'predicted';
}

export const dishLabel = ({ radius, spacing }: StudyPoint): string =>
  `radius ${Math.round(100 * radius)} cm, spacing ${Math.round(100 * spacing)} cm`;

export const bestPatch = (studies: Studies, reading: StudyReading, filter: StudyPoint): StudyPoint =>
  highest(studies.rows(`patch-area-${reading}-fading`, filter));
export const bestDish = (studies: Studies, filter: StudyPoint): StudyPoint =>
  highest(studies.rows('dish-fading', filter));

/** The first distance at which the best dishes beat the best 0.5 m² patches, with K = 0.5. */
export function overtaking(studies: Studies, reading: StudyReading, frequency: number): number | undefined {
  const distances = [...new Set(studies.rows('dish').map(({ distance }) => distance))];
  return distances.find(
    (distance) =>
      bestDish(studies, { distance, k_factor: 0.5 }).capacity >
      bestPatch(studies, reading, { distance, k_factor: 0.5, frequency }).capacity,
  );
}

export function findingsOf(studies: Studies): Finding[] {
  const findings: Finding[] = [];
  const add = (what: string, printed: string, ours: string, basis: Finding['basis'] = 'predicted'): void =>
    void findings.push({ what, printed, ours, basis });
  const dishes = studies.rows('dish', { distance: 1000 });
  const dish = (radius: number, spacing: number): StudyPoint =>
    studies.rows('dish', { distance: 1000, radius, spacing })[0];
  const best = highest(dishes);

  add('Best dishes at 1000 m', 'radius 91 cm, spacing 184 cm', dishLabel(best));
  add('Their footprint, m²', '6.67', best.area.toFixed(2));
  for (const [radius, spacing, printed] of [
    [0.91, 1.84, '50.57'],
    [0.35, 0.79, '35.79'],
    [0.21, 0.79, '29.89'],
    [0.14, 1.54, '28.56'],
  ] as const) {
    add(
      `Capacity at 1000 m, ${dishLabel({ radius, spacing })}`,
      printed,
      dish(radius, spacing).capacity.toFixed(3),
      'fitted',
    );
  }
  for (const [limit, nominal, printed] of [
    [1.05, '1', 'radius 35 cm, spacing 79 cm'],
    [0.51, '0.5', 'radius 21 cm, spacing 79 cm'],
  ] as const) {
    const pick = highest(dishes.filter(({ area }) => area <= limit));
    add(
      `Best dishes in "${nominal} m²" (up to ${limit} m²)`,
      printed,
      `${dishLabel(pick)}, ${pick.area.toFixed(3)} m²`,
    );
  }
  const compact = dish(0.63, 1.54);
  add(
    `Share of the best, ${dishLabel(compact)}`,
    '90%, 3.5 m²',
    `${((100 * compact.capacity) / best.capacity).toFixed(1)}%, ${compact.area.toFixed(2)} m²`,
  );
  add(
    'Gain of the best dishes from K = 0.5, at 1000 m',
    'under 5',
    (bestDish(studies, { distance: 1000, k_factor: 0.5 }).capacity - best.capacity).toFixed(2),
  );

  for (const reading of readings) {
    const as = READINGS[reading].toLowerCase();
    for (const [ghz, clear, faded] of [
      [18, '7.93', 'over 350'],
      [42, '4.19', 'about 225'],
    ] as const) {
      const frequency = ghz * 1e9;
      add(
        `6×6 patches, ${ghz} GHz, 400 m, ${as}`,
        clear,
        studies.rows(`patch-area-${reading}`, { frequency, distance: 400, rows: 6 })[0].capacity.toFixed(2),
        'fitted',
      );
      add(
        `6×6 patches, ${ghz} GHz, 100 m, K = 0.5, ${as}`,
        faded,
        bestPatch(studies, reading, { frequency, distance: 100, k_factor: 0.5, rows: 6 }).capacity.toFixed(0),
      );
    }
    const distance = overtaking(studies, reading, 42e9);
    add(
      `Dishes overtake 42 GHz patches, K = 0.5, ${as}`,
      'after 400 m',
      distance ? `between ${distance - 100} and ${distance} m` : 'not within 3500 m',
    );
  }
  return findings;
}

export const GAIN_HEADER = [
  'Design, with K = 0.5',
  'No fading',
  'Additive',
  'Normalized',
  'Gain from extra power',
  'Gain from scattering',
];

/** The thesis's gain from fading, split into what its extra power gives and what is left at equal power. */
export function fadingGains(studies: Studies): string[][] {
  const cases = [
    ['Best dishes, 1000 m', 'dish-fading', { distance: 1000, radius: 0.91, spacing: 1.84 }] as const,
    ...readings.flatMap((reading) =>
      [18, 42].map(
        (ghz) =>
          [
            `6×6 patches, ${ghz} GHz, 100 m, ${READINGS[reading].toLowerCase()}`,
            `patch-area-${reading}-fading`,
            { frequency: ghz * 1e9, distance: 100, rows: 6 },
          ] as const,
      ),
    ),
  ];
  return cases.map(([label, name, filter]) => {
    const [clear, additive] = [Infinity, 0.5].map((k) => studies.rows(name, { ...filter, k_factor: k })[0].capacity);
    const normalized = studies.rows(`${name}-normalized`, { ...filter, k_factor: 0.5 })[0].capacity;
    const part = (gain: number): string => `${gain.toFixed(1)} (${((100 * gain) / (additive - clear)).toFixed(0)}%)`;
    return [
      label,
      ...[clear, additive, normalized].map((x) => x.toFixed(1)),
      part(additive - normalized),
      part(normalized - clear),
    ];
  });
}

// The equivalent of each of the thesis's figures 2.5–2.20, 3.1–3.10 and 4.1–4.3.
import { type Figure } from '../page/content.js';
import { dishLabel, overtaking } from './findings.js';
import { type Abscissa, plot, type PlotTrace } from './plot.js';
import {
  highest,
  lowest,
  matching,
  type StudyPoint,
  type StudyReading,
  readings,
  READINGS,
  type Studies,
} from './studies.js';

const centimetres = (metres: number): number => Number((100 * metres).toFixed(1));
const DISTANCE: Abscissa = { title: 'distance (m)', of: ({ distance }) => distance };
const SPACING: Abscissa = { title: 'spacing (cm)', of: ({ spacing }) => centimetres(spacing), sparse: true };
const RADIUS: Abscissa = { title: 'radius (cm)', of: ({ radius }) => centimetres(radius), sparse: true };
const ELEMENTS: Abscissa = { title: 'elements at each end', of: ({ rows, cols }) => rows * cols, sparse: true };
const areaBands = (width: number): Abscissa => ({
  title: `area (m²), in bands of ${width} m²`,
  of: ({ area }) => Number(((Math.max(1, Math.ceil(area / width - 1e-9)) - 0.5) * width).toFixed(3)),
  sparse: true,
});

const FREQUENCIES = [18e9, 42e9];
const RICE = [Infinity, 16, 8, 4, 2, 1, 0.5];
const ghz = (frequency: number): string => `${frequency / 1e9} GHz`;
const patchLabel = ({ rows, cols, spacing }: StudyPoint): string =>
  rows * cols === 1 ? 'single patch' : `${rows}×${cols}, spacing ${Math.round(100 * spacing)} cm`;

const figure = (number: string, caption: string, x: Abscissa, panels: Record<string, PlotTrace[]>): Figure => ({
  id: `figure-${number}`,
  caption: `Figure ${number}. ${caption}.`,
  spec: plot(x, panels),
});
const bothReadings = (traces: (reading: StudyReading) => PlotTrace[]): Record<string, PlotTrace[]> =>
  Object.fromEntries(readings.map((reading) => [READINGS[reading], traces(reading)]));
/** At 400 m the two readings coincide, because that is where both were fitted. */
const atFit = (traces: (reading: StudyReading) => PlotTrace[]): Record<string, PlotTrace[]> => ({
  '': traces('published'),
});
const envelope = (points: StudyPoint[], label = 'all designs, lowest to highest'): PlotTrace => ({
  label,
  points,
  envelope: true,
});
const twoRiceFactors = (points: StudyPoint[]): PlotTrace[] =>
  [16, 0.5].map((k) => envelope(matching(points, { k_factor: k }), `K = ${k}`));

/** The envelope, and the curves of the designs that are best and worst at `distance`. */
function withExtremes(points: StudyPoint[], distance: number, label: (point: StudyPoint) => string): PlotTrace[] {
  const curve = (word: string, pick: StudyPoint): PlotTrace => {
    const design = Object.fromEntries(
      ['rows', 'cols', 'spacing', 'radius'].filter((name) => name in pick).map((name) => [name, pick[name]]),
    );
    return { label: `${word} at ${distance} m: ${label(pick)}`, points: matching(points, design) };
  };
  const cut = matching(points, { distance });
  return [envelope(points), curve('best', highest(cut)), curve('worst', lowest(cut))];
}

const DISH_CUTS: [string, Abscissa][] = [
  ['spacing', SPACING],
  ['radius', RADIUS],
  ['footprint', areaBands(0.5)],
];

export function dishFigures(studies: Studies): Figure[] {
  return [
    figure('2.5', 'Dishes: capacity against distance', DISTANCE, {
      '': withExtremes(studies.rows('dish'), 1000, dishLabel),
    }),
    ...DISH_CUTS.map(([what, x], i) =>
      figure(`2.${6 + i}`, `Dishes at 1000 m: capacity against ${what}`, x, {
        '': [envelope(studies.rows('dish', { distance: 1000 }))],
      }),
    ),
  ];
}

export function patchFigures(studies: Studies, kind: 'side' | 'area'): Figure[] {
  return FREQUENCIES.flatMap((frequency, i) => {
    const number = (offset: number): string => `2.${(kind === 'side' ? 9 : 15) + 3 * i + offset}`;
    const name = `${kind === 'side' ? 'Side-limited' : '0.5 m²'} patches at ${ghz(frequency)}`;
    const rows = (reading: StudyReading, filter: StudyPoint = {}): StudyPoint[] =>
      studies.rows(`patch-${kind}-${reading}`, { frequency, ...filter });
    const cut = atFit((reading) => [
      kind === 'side'
        ? envelope(rows(reading, { distance: 400 }))
        : { label: 'square arrays', points: rows(reading, { distance: 400 }) },
    ]);
    return [
      figure(
        number(0),
        `${name}: capacity against distance`,
        DISTANCE,
        bothReadings((reading) => withExtremes(rows(reading), 400, patchLabel)),
      ),
      figure(number(1), `${name} and 400 m: capacity against spacing`, SPACING, cut),
      figure(
        number(2),
        `${name} and 400 m: capacity against ${kind === 'side' ? 'footprint' : 'the number of elements'}`,
        kind === 'side' ? areaBands(0.1) : ELEMENTS,
        cut,
      ),
    ];
  });
}

export function fadingFigures(studies: Studies): Figure[] {
  const patches = (reading: StudyReading, filter: StudyPoint): StudyPoint[] =>
    studies.rows(`patch-area-${reading}-fading`, filter);
  const eachK = (first: number, what: string, x: Abscissa): Figure[] =>
    FREQUENCIES.map((frequency, i) => {
      const curves = (reading: StudyReading): PlotTrace[] =>
        RICE.map((k) => ({
          label: `K = ${k === Infinity ? '∞' : k}`,
          points: patches(reading, { frequency, distance: 400, k_factor: k }),
        }));
      return figure(
        `3.${first + i}`,
        `0.5 m² patches at ${ghz(frequency)} and 400 m: capacity against ${what}, for each K`,
        x,
        atFit(curves),
      );
    });
  return [
    figure('3.1', 'Dishes: the range of capacity over all designs, against distance', DISTANCE, {
      '': twoRiceFactors(studies.rows('dish-fading')),
    }),
    ...DISH_CUTS.map(([what, x], i) =>
      figure(`3.${2 + i}`, `Dishes at 1000 m: the range of capacity against ${what}`, x, {
        '': twoRiceFactors(studies.rows('dish-fading', { distance: 1000 })),
      }),
    ),
    ...FREQUENCIES.map((frequency, i) =>
      figure(
        `3.${5 + i}`,
        `0.5 m² patches at ${ghz(frequency)}: the range of capacity against distance`,
        DISTANCE,
        bothReadings((reading) => twoRiceFactors(patches(reading, { frequency }))),
      ),
    ),
    ...eachK(7, 'spacing', SPACING),
    ...eachK(9, 'the number of elements', ELEMENTS),
  ];
}

export function choiceFigures(studies: Studies): Figure[] {
  const curves = (...designs: number[][]): PlotTrace[] =>
    designs.map(([radius, spacing]) => {
      const points = studies.rows('dish', { radius, spacing });
      return { label: `${dishLabel(points[0])}, ${points[0].area.toFixed(2)} m²`, points };
    });
  const cut = studies.rows('dish', { distance: 1000 });
  const good = cut.filter(({ capacity }) => capacity >= 0.9 * highest(cut).capacity);
  const near = envelope(
    good.flatMap(({ radius, spacing }) => studies.rows('dish', { radius, spacing })),
    `the ${good.length} designs within 90% of the best at 1000 m`,
  );

  const rivals = (reading: StudyReading): PlotTrace[] => [
    { label: 'best dishes, 42 GHz', points: studies.rows('dish-fading', { k_factor: 0.5 }) },
    ...FREQUENCIES.map((frequency) => {
      const distance = overtaking(studies, reading, frequency);
      return {
        label: `best patches, ${ghz(frequency)}: ${distance ? `behind from ${distance} m` : 'always ahead'}`,
        points: studies.rows(`patch-area-${reading}-fading`, { frequency, k_factor: 0.5 }),
      };
    }),
  ];
  return [
    figure('4.1', 'The best dishes', DISTANCE, { '': [near, ...curves([0.91, 1.84], [0.63, 1.54])] }),
    figure('4.2', "The thesis's choice for a footprint of 1 m²", DISTANCE, { '': curves([0.35, 0.79]) }),
    figure('4.3', 'Its two choices for a footprint of 0.5 m²', DISTANCE, { '': curves([0.21, 0.79], [0.14, 1.54]) }),
    {
      id: 'dishes-against-patches',
      caption: 'Where dishes overtake 0.5 m² patches, with K = 0.5 (§4.2).',
      spec: plot(DISTANCE, bothReadings(rivals)),
    },
  ];
}

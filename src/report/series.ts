// The numbers that a page holds for its rows. Each is kept along its own axes where that is shorter.
import { firstWhere, multiplesOf } from '../base/arrays.js';
import { figures, formatValue } from '../base/format.js';
import { type Node } from '../graph/node.js';
import { Terrain } from '../model/propagation/terrain.js';
import { decibelsOf } from '../scenario/keys/decibels.js';
import { rankingsOf } from '../scenario/keys/settings.js';
import { marginColumns } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { eigenvalueName } from '../scenario/syntax/term.js';
import { type Answer } from '../select/answer.js';
import { scalarOf } from '../store/row.js';
import { budgetTerms, budgetUnitOf } from '../sweep/quantities/budget.js';
import { isRainHeld } from '../sweep/quantities/downtime.js';
import { type Axis, digitsOf } from '../sweep/quantities/grid.js';
import { profilesOf } from '../sweep/quantities/path.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { type Column, type Rows } from '../sweep/rows/columns.js';
import { mostEigenvalues } from '../sweep/rows/means.js';
import { tableOf } from '../sweep/rows/table.js';
import { isUnusedIn } from '../sweep/rows/unused-cells.js';
import {
  type Explorer,
  HELD,
  unusedSeries,
  type PageOutline,
  PATH,
  type Series,
  type PageValue,
} from './page/content.js';

export interface SeriesSource {
  name: string;
  node: Node;
  /** The column behind it, if that holds words. */
  column?: Column;
  digits?: number;
}

/** These are better when they are lower. */
const COSTS = /^(area|condition_number|capacity_(std|ci)|p_below_.*|.*_(loss|downtime))$/;
const MAX_EIGENVALUES = 16;
/** The points of all outlines together, and of one. */
const OUTLINE_POINTS = { all: 50_000, least: 24, most: 600 };

/** What the page can show of each row. */
export function contentsOf({
  query,
  telling: columns,
  extras,
}: Answer): Pick<Explorer, 'measures' | 'eigenvalues' | 'details' | 'budget'> & { sources: SeriesSource[] } {
  const { quantities, keep } = query;
  const { scenario, graph, antennas, path } = quantities;
  const shown = columns.filter(({ name, kind }) => !['point', 'list'].includes(kind) && quantities.axisOf(name) < 0);
  // A mean has no one budget.
  const terms = scenario.given.has('snr') || query.mean ? [] : budgetTerms(quantities);
  const [by, pareto] = rankingsOf(keep);
  const isMeasure = ({ name, kind }: Column): boolean =>
    [by, pareto].includes(name) ||
    (kind === 'real' && !scenario.given.has(name) && !/^((outage|p_below).*_(low|high)$|worst_)/.test(name));
  const isCost = (name: string): boolean =>
    name === by ? keep.ascending === true : name === pareto || COSTS.test(name);
  const rank = ({ name }: Column): number => ['throughput', 'capacity'].indexOf(name);
  const geometry = scenario.terrain && {
    [PATH.outline]: path.profile,
    [PATH.txHeight]: antennas.lowestHeight('tx'),
    [PATH.rxHeight]: antennas.lowestHeight('rx'),
    [PATH.wavelength]: quantities.get('wavelength'),
    [PATH.earthFactor]: quantities.own('earth_factor'),
  };
  const unused = [...scenario.given.keys()].map((name) => ({
    name: unusedSeries(name),
    node: isUnusedIn(quantities, name),
  }));
  const spectrum = multiplesOf(1, scenario.eigenvalues ? Math.min(MAX_EIGENVALUES, mostEigenvalues(quantities)) : 0);
  const eigenvalues = Array.from(spectrum, eigenvalueName);
  const plotted = columns
    .filter((column) => isMeasure(column) && !eigenvalues.includes(column.name))
    .sort((a, b) => rank(b) - rank(a));
  const hasDowntime = marginColumns(scenario).includes('rain_downtime');
  const held = hasDowntime ? isRainHeld(quantities, quantities.own('fade_margin')) : graph.constant(0);
  return {
    measures: [...plotted, ...eigenvalues.map((name) => ({ name, unit: '' }))].map(({ name, unit }) => ({
      name,
      unit,
      best: isCost(name) ? 'lowest' : 'highest',
    })),
    eigenvalues,
    details: shown.map(({ name, unit }) => ({ name, unit })),
    budget: terms.map(({ name, label, sign }) => ({ name: `(${name})`, unit: budgetUnitOf(name), label, sign })),
    sources: [
      // An availability's news is in its last digits.
      ...shown.map((column) => ({
        name: column.name,
        node: extras.nodeOf(column.name),
        column,
        digits: column.unit === '%' ? 12 : 6,
      })),
      ...eigenvalues
        .filter((name) => !shown.some((column) => column.name === name))
        .map((name) => ({ name, node: quantities.get(name) })),
      ...terms.map(({ name, db }) => ({ name: `(${name})`, node: db })),
      ...Object.entries(geometry ?? {}).map(([name, node]) => ({ name, node })),
      ...[...unused, { name: HELD, node: held }].filter(({ node }) => node.value !== 0),
    ],
  };
}

export function pageValue(x: number, column?: Column, digits = 6): PageValue | null {
  if (Number.isNaN(x)) return null;
  const value = column ? scalarOf(column, x) : x;
  if (typeof value !== 'number') return String(value);
  if (!Number.isFinite(value)) return figures(value);
  return Number.isSafeInteger(value) && value < 1e10 && column?.unit !== 'bit/s'
    ? value
    : Number(value.toPrecision(digits));
}

/** An axis's values as they were written, which may be in dB or in wavelengths. Values of several units become texts. */
export function valuesAlong(
  scenario: Scenario,
  { key, at, inWavelengths }: Axis,
  column: Column,
  steps: number[],
): { unit: string; values: PageValue[] } {
  const inDecibels = decibelsOf(scenario, key);
  const written = steps.map((step): [number, string] => {
    const db = inDecibels(at(step));
    return db === undefined ? [at(step), inWavelengths?.(step) ? 'λ' : column.unit] : [db, 'dB'];
  });
  const [unit = column.unit, other] = new Set(written.filter(([x]) => Number.isFinite(x)).map(([, own]) => own));
  if (other === undefined) return { unit, values: written.map(([x]) => pageValue(x, column, 10)!) };
  return { unit: '', values: written.map(([x, own]) => formatValue(x, own)) };
}

/** Gathers the series of the rows that it is given. */
export class Collector {
  readonly points: number[] = [];
  readonly series: Record<string, Series>;

  /** `steps` has, for each axis, the steps that those rows can have, and `rows` is about how many they are. */
  constructor(
    private readonly quantities: Quantities,
    private readonly sources: SeriesSource[],
    private readonly steps: number[][],
    rows: number,
  ) {
    const seriesOf = ({ node }: SeriesSource): Series => {
      const size = node.axes.reduce((product, axis) => product * steps[axis].length, 1);
      return size < rows && !node.needsResults
        ? { axes: [...node.axes], values: new Array(size).fill(null) }
        : { values: [] };
    };
    this.series = Object.fromEntries(sources.map((source) => [source.name, seriesOf(source)]));
  }

  add(rows: Rows): void {
    if (rows.length === 0) return;
    const { quantities, steps } = this;
    const table = tableOf(quantities, rows);
    const indices = quantities.grid.axes.map(({ stride, length }, axis) =>
      digitsOf(rows.values.point, stride, length).map((step) =>
        firstWhere(steps[axis].length, (i) => steps[axis][i] >= step),
      ),
    );
    for (const point of rows.values.point) this.points.push(point);
    for (const { name, node, column, digits } of this.sources) {
      const { axes, values } = this.series[name];
      for (const [row, x] of table.values(node).entries()) {
        const index =
          axes?.reduce((outer, axis) => outer * steps[axis].length + indices[axis][row], 0) ?? values.length;
        values[index] ??= pageValue(x, column, digits);
      }
    }
  }
}

/** A long profile keeps the highest point of each stretch, and both its ends. */
export function outlinesOf(scenario: Scenario): PageOutline[] {
  const profiles = profilesOf(scenario);
  const { all, least, most } = OUTLINE_POINTS;
  const count = Math.max(least, Math.min(most, Math.floor(all / profiles.length)));
  return profiles.map((profile) => {
    const { tops } = new Terrain(profile);
    const last = tops.length - 1;
    const stretch = Math.ceil(last / count);
    const kept = [0];
    for (let first = 1; first < last; first += stretch) {
      const own = tops.slice(first, Math.min(last, first + stretch));
      kept.push(first + own.indexOf(Math.max(...own)));
    }
    const along = (values: number[]): number[] => [...kept, last].map((i) => Number(values[i].toFixed(1)));
    return { distance: along(profile.distance), ground: along(profile.elevation), top: along(tops) };
  });
}

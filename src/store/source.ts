// Rows on their way into a file for people and other programs.
import { type Schema } from 'apache-arrow';
import { type Node } from '../graph/node.js';
import { dimensionOf } from '../scenario/keys/parameters.js';
import { rankingsOf } from '../scenario/keys/settings.js';
import { caseTexts, hasFading } from '../scenario/lookup.js';
import { type Keep } from '../scenario/scenario.js';
import { type Review } from '../sweep/compute/tally.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { type Column, POINT, type Rows } from '../sweep/rows/columns.js';
import { Means } from '../sweep/rows/means.js';
import { tableOf } from '../sweep/rows/table.js';
import { type Provenance } from './provenance.js';
import { wholeRows } from './row.js';

/** A result file is one. */
export interface RowSource {
  columns: Column[];
  provenance: Provenance;
  schema: Pick<Schema, 'metadata'>;
  /** False unless it has every row of a run, as that gave them. */
  original: boolean;
  rows(signal?: AbortSignal): AsyncIterable<Rows> | Iterable<Rows>;
}

export const THROUGHPUT: Column = { name: 'throughput', kind: 'real', unit: 'bit/s' };

export const throughputAt = (outage: string): string => `${outage}_throughput`;

export const worstOf = (name: string): string => `worst_${name}`;

/** The columns that a reader wants and that no result holds: a table's texts, the throughput, what the rows were ranked by, and the worst of what they were tested by. */
export class Extras {
  /** All the columns, the result's own among them, in the order for reading. */
  readonly columns: Column[];
  readonly texts: Column[] = [];
  private readonly nodes = new Map<string, Node>();

  constructor(
    private readonly quantities: Quantities,
    keep?: Keep,
    review?: Review,
  ) {
    const { scenario } = quantities;
    const means = new Means(quantities, keep);
    const { own } = means;
    const isTaken = (name: string): boolean =>
      name in {} || this.nodes.has(name) || own.some((column) => column.name === name);
    this.nodes.set(THROUGHPUT.name, means.of(THROUGHPUT.name));
    const ranked: Column[] = [];
    for (const name of rankingsOf(keep)) {
      if (isTaken(name)) continue;
      this.nodes.set(name, means.ranking(name));
      ranked.push({ name, kind: 'real', unit: dimensionOf(name)?.base ?? '' });
    }
    const add = (column: Column, node: Node): void => {
      if (isTaken(column.name)) return;
      this.nodes.set(column.name, node);
      ranked.push(column);
    };
    for (const name of rankingsOf(keep).filter(
      (each) => own.some((column) => column.name === each) && /^outage_.*pct$/.test(each),
    ))
      add({ ...THROUGHPUT, name: throughputAt(name) }, quantities.get(name).mul(quantities.get('bandwidth')));
    for (const [name, byPoint] of Object.entries(review?.worst ?? {})) {
      const column = [...own, THROUGHPUT].find((each) => each.name === name) ?? {
        kind: 'real',
        unit: dimensionOf(name)?.base ?? '',
      };
      const worst = quantities.call((point) => Number(byPoint[point] ?? NaN), 'point');
      add({ ...column, name: worstOf(name) }, worst);
    }
    for (const { heading, cells } of means.varies(
      quantities.indexAlong([quantities.axisOf('case')].filter((axis) => axis >= 0)),
    )
      ? []
      : caseTexts(scenario)) {
      let name = heading;
      while (isTaken(name)) name += ' (text)';
      this.nodes.set(name, quantities.get('case').sub(1));
      this.texts.push({ name, kind: 'label', unit: '', words: cells });
    }
    const cases = own.filter(({ name }) => name === 'case');
    const rest = own.filter((column) => column !== POINT && !cases.includes(column));
    const throughput = hasFading(scenario) ? { ...THROUGHPUT, title: 'mean throughput' } : THROUGHPUT;
    this.columns = [...cases, ...this.texts, ...rest, throughput, ...ranked, POINT];
  }

  nodeOf(name: string): Node {
    return this.nodes.get(name) ?? this.quantities.get(name);
  }

  addedTo(rows: Rows): Rows {
    const table = tableOf(this.quantities, rows);
    const added = [...this.nodes].map(([name, node]) => [name, table.values(node)]);
    return { ...rows, values: { ...rows.values, ...Object.fromEntries(added) } };
  }
}

export function withExtras(source: RowSource): RowSource {
  const { provenance, schema, original } = source;
  const isUnfinished = provenance.shard && provenance.scenario.keep?.mean_over?.length;
  if (provenance.kind !== 'summary' || isUnfinished) return source;
  const extras = new Extras(new Quantities(provenance.scenario), provenance.scenario.keep, provenance.review);
  async function* rows(signal?: AbortSignal): AsyncGenerator<Rows> {
    for await (const batch of source.rows(signal)) yield extras.addedTo(wholeRows(batch));
  }
  return { columns: extras.columns, provenance, schema, original, rows };
}

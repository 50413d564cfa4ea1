// Rows on their way into a file for people and other programs.
import { type Schema } from 'apache-arrow';
import { type Node } from '../graph/node.js';
import { dimensionOf } from '../scenario/keys/parameters.js';
import { rankingsOf } from '../scenario/keys/settings.js';
import { caseTexts, scopeOf } from '../scenario/lookup.js';
import { type Keep } from '../scenario/scenario.js';
import { parseExpression } from '../scenario/syntax/expression.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { type Column, POINT, type Rows, summaryColumns } from '../sweep/rows/columns.js';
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

/** The columns that a reader wants and that no result holds: a table's texts, the throughput, and what the rows were ranked by. */
export class Extras {
  /** All the columns, the result's own among them, in the order for reading. */
  readonly columns: Column[];
  readonly texts: Column[] = [];
  private readonly nodes = new Map<string, Node>();

  constructor(
    private readonly quantities: Quantities,
    keep?: Keep,
  ) {
    const { scenario } = quantities;
    const own = summaryColumns(scenario);
    const isTaken = (name: string): boolean =>
      name in {} || this.nodes.has(name) || own.some((column) => column.name === name);
    this.nodes.set(THROUGHPUT.name, quantities.get(THROUGHPUT.name));
    const ranked: Column[] = [];
    for (const name of rankingsOf(keep)) {
      if (isTaken(name)) continue;
      this.nodes.set(name, quantities.expression(parseExpression(name, scopeOf(scenario)).tree));
      ranked.push({ name, kind: 'real', unit: dimensionOf(name)?.base ?? '' });
    }
    for (const { heading, cells } of caseTexts(scenario)) {
      let name = heading;
      while (isTaken(name)) name += ' (text)';
      this.nodes.set(name, quantities.get('case').sub(1));
      this.texts.push({ name, kind: 'label', unit: '', words: cells });
    }
    const cases = own.filter(({ name }) => name === 'case');
    const rest = own.filter((column) => column !== POINT && !cases.includes(column));
    this.columns = [...cases, ...this.texts, ...rest, THROUGHPUT, ...ranked, POINT];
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
  if (provenance.kind !== 'summary') return source;
  const extras = new Extras(new Quantities(provenance.scenario), provenance.scenario.keep);
  async function* rows(signal?: AbortSignal): AsyncGenerator<Rows> {
    for await (const batch of source.rows(signal)) yield extras.addedTo(wholeRows(batch));
  }
  return { columns: extras.columns, provenance, schema, original, rows };
}

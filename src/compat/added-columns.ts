import { type Scenario } from '../scenario/scenario.js';
import { Quantities } from '../sweep/quantities/quantities.js';
import { type Column, addedColumns, type Rows } from '../sweep/rows/columns.js';
import { tableOf } from '../sweep/rows/table.js';
import { isOlder } from './version.js';

// A file from before 0.4 lacks the columns that were added since. They need no results, so they can be filled in.

/** Those among these columns of a result that the release wrote. */
export function columnsWrittenBy(version: string, scenario: Scenario, columns: Column[]): Column[] {
  const added = isOlder(version, '0.4.0') ? addedColumns(scenario) : [];
  return columns.filter(({ name }) => !added.some((column) => column.name === name));
}

/** Gives what fills in the added columns that some rows lack. */
export function columnFiller(scenario: Scenario): (rows: Rows) => Rows {
  let quantities: Quantities | undefined;
  return (rows) => {
    const lacking = addedColumns(scenario).filter(({ name }) => !(name in rows.values));
    if (lacking.length === 0) return rows;
    const own = (quantities ??= new Quantities(scenario));
    const table = tableOf(own, rows);
    return {
      ...rows,
      values: { ...rows.values, ...Object.fromEntries(lacking.map(({ name }) => [name, table.values(own.get(name))])) },
    };
  };
}

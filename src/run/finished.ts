// Whether a finished file already holds what a run would compute.
import { isDeepStrictEqual } from 'node:util';
import { type InputError } from '../base/errors.js';
import { misreadBy, servesFor, wasMisread } from '../compat/misread.js';
import { isOlder } from '../compat/version.js';
import { sameScenario } from '../scenario/identity.js';
import { caseTexts } from '../scenario/lookup.js';
import { type Scenario } from '../scenario/scenario.js';
import { formatOf, isOpaque } from '../store/export.js';
import { alreadyThere } from '../store/files.js';
import { fromMetadata, type Provenance } from '../store/provenance.js';
import { ResultFile } from '../store/reader.js';
import { type Shard } from '../sweep/plan/plan.js';

export type Kind = Provenance['kind'];

/** What the file says of itself, if it is as mimo-sweep wrote it. A CSV file or a workbook says nothing. */
async function provenanceAt(path: string): Promise<Provenance | undefined> {
  const file = await ResultFile.open(path).catch(() => undefined);
  if (file || formatOf(path) !== 'parquet') return file?.original ? file.provenance : undefined;
  const { describeParquet } = await import('../store/formats/parquet.js');
  return describeParquet(path)
    .then(({ metadata, original }) => (original ? fromMetadata(metadata, path) : undefined))
    .catch(() => undefined);
}

/** A file from before a table's texts were stored has none, and its rows are still right. */
const hasOtherTexts = ({ scenario: stored, version }: Provenance, scenario: Scenario): boolean =>
  !isOlder(version, '0.3.0') && !isDeepStrictEqual(caseTexts(stored), caseTexts(scenario));

/** What the finished file at `path` says of itself, if it holds this scenario and shard. */
export async function holding(
  path: string,
  kind: Kind,
  scenario: Scenario,
  shard?: Shard,
): Promise<Provenance | undefined> {
  const provenance = await provenanceAt(path);
  if (provenance?.kind !== kind) return undefined;
  const sameShard = provenance.shard?.index === shard?.index && provenance.shard?.count === shard?.count;
  return sameShard && !hasOtherTexts(provenance, scenario) && (await servesFor(provenance, scenario))
    ? provenance
    : undefined;
}

/** The error for a file that is in a result's way. */
export async function inTheWay(path: string, scenario: Scenario): Promise<InputError> {
  const file = await ResultFile.open(path).catch(() => undefined);
  if (!file)
    return alreadyThere(
      path,
      isOpaque(path)
        ? `it exists, and ${formatOf(path) === 'csv' ? 'CSV' : 'a workbook'} does not say what it holds`
        : 'it holds a different scenario, or is no whole result',
    );
  if (!file.original) return alreadyThere(path, 'another program saved it, and may have filtered it');
  const { scenario: stored, version } = file.provenance;
  const misread = sameScenario(stored, scenario) && (await wasMisread(file.provenance));
  if (sameScenario(stored, scenario) && hasOtherTexts(file.provenance, scenario))
    return alreadyThere(path, 'its table of cases had other columns of text');
  return alreadyThere(path, misread ? misreadBy(version) : 'it holds a different scenario, shard or kind of result');
}

import { InputError } from '../base/errors.js';
import { openSummary, type ResultFile } from '../store/reader.js';
import { explore } from './explore.js';
import { checkOutput, writePage } from './html.js';
import { type Explorer } from './page/content.js';

export interface ReportOptions {
  /** The default is the first result's path, ending in `.html`. */
  out?: string;
  /** Replace a file that is not a report. */
  force?: boolean;
  signal?: AbortSignal;
}

export interface ReportResult {
  out: string;
  /** How each result that was too large for the page was thinned. */
  thinned: string[];
}

/** Shared by all the results. With the chart library, the page stays under 10 MB. */
const DATA_BYTES = 8e6;

/** Writes one self-contained page for the given summary files. */
export async function report(
  results: string | string[],
  { out, force, signal }: ReportOptions = {},
): Promise<ReportResult> {
  const paths = [results].flat();
  if (paths.length === 0) throw new InputError('there is nothing to report on. Give a result file');
  const files: ResultFile[] = [];
  for (const path of paths) files.push(await openSummary(path));
  out ??= `${paths[0].replace(/\.arrow$/, '')}.html`;
  await checkOutput(out, paths, force);
  const sections: Explorer[] = [];
  for (const file of files) sections.push(await explore(file, DATA_BYTES / files.length, signal));
  await writePage(out, { title: 'MIMO capacity report', sections });
  return { out, thinned: sections.flatMap(({ thinning }) => thinning ?? []) };
}

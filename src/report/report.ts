import { InputError } from '../base/errors.js';
import { listing } from '../base/wording.js';
import { openSummary, type ResultFile } from '../store/reader.js';
import { Exploration } from './explore.js';
import { checkOutput, sizeOnPage, writePage } from './html.js';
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
const DATA_BYTES = 8.8e6;

/** What a small result does not need goes to the larger ones. */
async function sectionsOf(files: ResultFile[], signal?: AbortSignal): Promise<Explorer[]> {
  const explorations: Exploration[] = [];
  for (const file of files) explorations.push(await Exploration.of(file, signal));
  const sections: Explorer[] = [];
  let left = DATA_BYTES;
  for (const [done, exploration] of explorations.toSorted((a, b) => a.need - b.need).entries()) {
    const section = await exploration.within(left / (files.length - done), signal);
    sections[explorations.indexOf(exploration)] = section;
    left -= sizeOnPage(section);
  }
  return sections;
}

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
  const sections = await sectionsOf(files, signal);
  await writePage(out, { title: listing(sections.map(({ title }) => title)), sections });
  return { out, thinned: sections.flatMap(({ thinning }) => thinning ?? []) };
}

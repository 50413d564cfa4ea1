// Reads a result into what its part of the page needs: once for its answer and its size, and then for the rows that fit.
import { basename } from 'node:path';
import { multiplesOf } from '../base/arrays.js';
import { grouped, shellWord } from '../base/wording.js';
import { conditionKeys } from '../scenario/keys/settings.js';
import { Answer } from '../select/answer.js';
import { selectionOf, warningsIn } from '../select/best.js';
import { flagLocation, queryOf } from '../select/query.js';
import { rolesOf } from '../select/roles.js';
import { type RowSelection } from '../select/selection.js';
import { factsOf, scenarioLines } from '../store/formats/facts.js';
import { type ResultFile } from '../store/reader.js';
import { wholeRows } from '../store/row.js';
import { extrapolationWarnings } from '../sweep/checks/extrapolation.js';
import { type Quantities } from '../sweep/quantities/quantities.js';
import { type Rows, summaryColumns } from '../sweep/rows/columns.js';
import { takeRows } from '../sweep/rows/rows.js';
import { isIdle } from '../sweep/rows/unused-cells.js';
import { acrossConditions } from './across.js';
import { sizeOnPage } from './html.js';
import { modeTables } from './modes.js';
import { type PageAxis, type Explorer, type FrontPoint, type PageOutline, type Verdict } from './page/content.js';
import { Collector, contentsOf, outlinesOf, valuesAlong } from './series.js';
import { Spans } from './spans.js';
import { describeThinning, Thinning } from './thinning.js';
import { Contenders, type Judgement } from './verdict.js';

const MAX_FRONT = 500;
/** The rows by which their size on the page is judged. */
const SAMPLE_ROWS = 2000;
/** The leading designs whose values every thinned grid keeps. */
const MAX_ANCHORS = 3;

export class Exploration {
  /** What the page takes whatever is thinned, and for each row of the grid. */
  private readonly bytes: { fixed: number; row: number };
  private readonly quantities: Quantities;
  private readonly contents: ReturnType<typeof contentsOf>;
  private readonly verdict: Verdict;
  private readonly listed: Answer;
  private readonly doubts: string[];
  private readonly outlines: PageOutline[];

  private constructor(
    private readonly file: ResultFile,
    private readonly candidates: Contenders,
    private readonly front: RowSelection | undefined,
    private readonly top: RowSelection,
    private readonly thinning: Thinning,
    sample: Rows,
    judgement: Judgement,
  ) {
    ({ verdict: this.verdict, listed: this.listed, doubts: this.doubts } = judgement);
    this.quantities = this.listed.query.quantities;
    // The page draws the file's own rows, which are means only under `keep`.
    const { keep } = file.provenance.scenario;
    this.contents = contentsOf(
      keep || !this.listed.query.mean
        ? this.listed
        : new Answer(queryOf(this.quantities, {}, flagLocation), top.answer()),
    );
    this.outlines = outlinesOf(file.provenance.scenario);
    const { grid } = this.quantities;
    const dense = this.contents.sources.filter(
      ({ node }) => node.needsResults || grid.count(node.axes) > thinning.rows / 20,
    );
    const collector = new Collector(
      this.quantities,
      dense,
      grid.axes.map(() => []),
      0,
    );
    collector.add(sample);
    const row =
      (sizeOnPage(collector.series) + sample.length * (String(grid.size).length + 1)) / Math.max(1, sample.length);
    this.bytes = { fixed: sizeOnPage([this.verdict, this.outlines]) + row * this.listed.rows.length, row };
  }

  static async of(file: ResultFile, signal?: AbortSignal): Promise<Exploration> {
    const candidates = await Contenders.of(file, signal);
    const top = await selectionOf(file, { top: 1 });
    const front = file.provenance.scenario.keep ? undefined : await selectionOf(file, { pareto: 'area' });
    const thinning = new Thinning(top.query.quantities.grid.axes);
    let sample: Rows = { length: 0, values: {} };
    for await (const batch of file.rows(signal)) {
      const rows = wholeRows(batch);
      for (const selection of [candidates, front, top]) selection?.add(rows);
      thinning.see(rows.values.point);
      if (sample.length < Math.min(SAMPLE_ROWS, rows.length))
        sample = takeRows(
          rows,
          multiplesOf(
            Math.ceil(rows.length / SAMPLE_ROWS),
            Math.floor(rows.length / Math.ceil(rows.length / SAMPLE_ROWS)),
          ),
        );
    }
    return new Exploration(file, candidates, front, top, thinning, sample, await candidates.verdict(signal));
  }

  /** About the bytes that it would take with every row. */
  get need(): number {
    return this.bytes.fixed + this.bytes.row * this.thinning.rows;
  }

  /** Its data takes at most `bytes`, unless the answer alone takes more. */
  async within(bytes: number, signal?: AbortSignal): Promise<Explorer> {
    const across = await acrossConditions(this.file, this.listed, signal);
    const modes = await modeTables(this.file, this.listed, signal);
    for (let rows = Math.max(1, (bytes - this.bytes.fixed) / this.bytes.row); ; rows *= 0.7) {
      const explorer = { ...(await this.withRows(rows, across, signal)), modes };
      if (rows < SAMPLE_ROWS || sizeOnPage(explorer) <= bytes) return explorer;
    }
  }

  private async withRows(most: number, across: Rows, signal?: AbortSignal): Promise<Omit<Explorer, 'modes'>> {
    const { file, quantities, thinning, verdict, listed } = this;
    const { scenario } = file.provenance;
    const { sources, ...contents } = this.contents;
    const listedPoints = new Set(listed.rows.values.point ?? []);
    const thinned = thinning.toAbout(most, [...listedPoints].slice(0, MAX_ANCHORS));
    const others = [...listedPoints, ...(across.values.point ?? [])];
    const steps = thinned.shown.map((own, axis) =>
      [...new Set([...own, ...others.map((point) => thinning.stepOn(axis, point))])].sort((a, b) => a - b),
    );
    const collector = new Collector(quantities, sources, steps, thinned.rows);
    const spans = this.spans();
    for await (const batch of file.rows(signal)) {
      const rows = wholeRows(batch);
      const { point } = rows.values;
      spans?.see(rows);
      collector.add(
        takeRows(
          rows,
          multiplesOf(1, rows.length).filter((i) => listedPoints.has(point[i]) || thinned.has(point[i])),
        ),
      );
    }
    const shown = collector.points.length;
    collector.add(across);
    const how = quantities.grid.axes
      .map(({ key }, axis) => `${describeThinning(thinned.strides[axis])} of ${key}`)
      .join(', ');
    const isThinned = shown < thinning.rows;
    return {
      kind: 'explorer',
      title: scenario.name,
      file: shellWord(basename(file.path)),
      verdict,
      warnings: [
        ...new Set([
          ...warningsIn(file),
          ...this.doubts,
          ...(scenario.keep ? [] : extrapolationWarnings(quantities, listed.chosen)),
        ]),
      ],
      facts: [['File', basename(file.path)], ...factsOf(file.provenance)],
      scenario: scenarioLines(scenario)
        .map(([key, value]) => `${key}: ${value}`)
        .join('\n'),
      thinning: isThinned
        ? `Thinned from ${grouped(thinning.rows)} rows to ${grouped(shown)}, on a coarser grid through the answer: ${how}. The answer, the worst cases and the Pareto front of the whole file use every row.`
        : undefined,
      isKept: scenario.keep !== undefined,
      recomputed: across.length,
      axes: steps.map((own, axis) => this.axisOf(axis, own, thinned.shown[axis])),
      points: collector.points,
      series: collector.series,
      ...contents,
      outlines: this.outlines,
      spans: spans?.all ?? [],
      front: isThinned && !scenario.keep && !isIdle(quantities, 'area') ? this.wholeFront() : [],
    };
  }

  private axisOf(axis: number, steps: number[], shown: number[]): PageAxis {
    const { scenario, grid } = this.quantities;
    const { key, stride, length } = grid.axes[axis];
    const column = summaryColumns(scenario).find(({ name }) => name === key)!;
    const { per = [] } = scenario.keep ?? { per: [...rolesOf(scenario).conditions, ...rolesOf(scenario).averaged] };
    const isShown = new Set(shown);
    return {
      name: key,
      ...valuesAlong(scenario, grid.axes[axis], column, steps),
      stride,
      length,
      steps,
      offered: steps.flatMap((step, index) => (isShown.has(step) ? [index] : [])),
      role: [...per, ...conditionKeys(scenario.keep)].includes(key) ? 'condition' : 'design',
    };
  }

  /** A text for each row, of its values along these axes. */
  private describe(rows: Rows, axes: string[]): string[] {
    return new Answer(this.top.query, rows).describe(axes);
  }

  private spans(): Spans | undefined {
    const { robust } = this.candidates;
    const { designs } = rolesOf(this.file.provenance.scenario);
    if (!robust?.query.aggregate || robust.query.mean || designs.length === 0) return undefined;
    return new Spans(robust.query, [robust.answer(), this.top.answer()], (rows) => this.describe(rows, designs)[0]);
  }

  private wholeFront(): FrontPoint[] {
    const all = this.front!.answer();
    const step = Math.ceil(all.length / MAX_FRONT);
    const rows = takeRows(
      all,
      multiplesOf(1, all.length).filter((i) => (all.length - 1 - i) % step === 0),
    );
    const { area, capacity, point } = rows.values;
    const axes = this.quantities.grid.axes.map(({ key }) => key);
    return this.describe(rows, axes).map((design, i) => ({ x: area[i], y: capacity[i], design, point: point[i] }));
  }
}

// Reproduces F. Crivena's thesis, from its scenarios to one report.
import { join } from 'node:path';
import { type RunOptions } from '../../run/run.js';
import { checkOutput, writePage } from '../html.js';
import { type Article } from '../page/content.js';
import { choiceFigures, dishFigures, fadingFigures, patchFigures } from './figures.js';
import { fadingGains, type Finding, findingsOf, GAIN_HEADER } from './findings.js';
import { Studies } from './studies.js';

export interface ThesisOptions extends Pick<
  RunOptions,
  'backend' | 'threads' | 'simd' | 'force' | 'signal' | 'onNote'
> {
  /** The folder. The default is `results/thesis`. */
  out?: string;
}

export interface ThesisResult {
  report: string;
  results: string[];
  findings: Finding[];
  /** A table, header first, of how much of the gain from fading is extra power. */
  fadingGains: string[][];
}

const INTRODUCTION =
  'This reproduces the studies of F. Crivena, "Collegamento per backhauling ad antenne multiple", MSc thesis, Politecnico di Milano, 2015/16. ' +
  'Figures carry the numbers of their counterparts there. Capacities are in bit/s/Hz.';

const FITTED = [
  'The thesis prints no transmit power, noise figure or dish efficiency. We take a noise figure of 6 dB and an efficiency of 0.55, and fit the power. ' +
    'For the dishes one constant, −3.41 dBm, gives all four printed capacities.',
  'The patch figures do not follow from the free-space equations that the thesis states. They fit a loss that grows with the fourth power of distance, ' +
    "as if path loss had been applied twice; that is an inference, since the thesis's code is not available. " +
    'So each patch study is shown twice, with one power for each frequency fitted to the printed capacity at 400 m: ' +
    'as published (exponent 4; 61.61 and 58.77 dBm) and in free space (9.57 and 6.73 dBm). The side-limited studies borrow those powers. The two readings coincide at 400 m, so the cuts there are drawn once.',
  'Misprints: in (2.5) the n_y term has a plus sign, as (2.8) has it; in (2.13) l_y² stands for l_z²; (2.18) lacks a division by V_i; ' +
    'after (2.15) it is the square of ε_k that equals V; in (3.6) λ is 0.0167 m.',
];

const EXTRA_POWER =
  'The thesis states the normalized Rice model (3.1), but simulates H = L + W/√K, whose mean power is 1 + 1/K: three times as much at K = 0.5. ' +
  'The table splits its gain from fading into that extra power and what scattering gives at equal power. The figures use the additive model, as the thesis did.';

export async function thesis({
  out = join('results', 'thesis'),
  ...options
}: ThesisOptions = {}): Promise<ThesisResult> {
  const report = join(out, 'report.html');
  await checkOutput(report, [], options.force);
  const studies = await Studies.run(out, options);
  const findings = findingsOf(studies);
  const gains = fadingGains(studies);
  const table = {
    header: ['', 'Printed', 'Ours', 'Basis'],
    rows: findings.map(({ what, printed, ours, basis }) => [what, printed, ours, basis]),
  };
  const sections: Omit<Article, 'kind'>[] = [
    {
      title: 'The printed figures, and ours',
      paragraphs: [INTRODUCTION, `Computed on: ${[...studies.devices].join('; ')}.`],
      table,
    },
    { title: 'What was fitted, and where the thesis departs from its equations', paragraphs: FITTED },
    { title: 'Dishes in line of sight', paragraphs: [], figures: dishFigures(studies) },
    { title: 'Side-limited patches in line of sight', paragraphs: [], figures: patchFigures(studies, 'side') },
    { title: 'Patches on 0.5 m² in line of sight', paragraphs: [], figures: patchFigures(studies, 'area') },
    {
      title: 'Rice fading',
      paragraphs: [EXTRA_POWER],
      table: { header: GAIN_HEADER, rows: gains },
      figures: fadingFigures(studies),
    },
    { title: 'Choosing a design', paragraphs: [], figures: choiceFigures(studies) },
  ];
  await writePage(report, {
    title: 'Multiple-antenna backhaul: the thesis, recomputed',
    sections: sections.map((section) => ({ kind: 'article', ...section })),
  });
  return { report, results: studies.paths, findings, fadingGains: [GAIN_HEADER, ...gains] };
}

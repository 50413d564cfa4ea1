// What a result file says about itself, in its schema's metadata.
import { InputError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { formatVersionOf } from '../compat/format-version.js';
import { devicesIn, extrapolationsIn, nearFieldIn } from '../compat/messages.js';
import { isOlder } from '../compat/version.js';
import { decibelTexts } from '../scenario/keys/decibels.js';
import { caseTexts } from '../scenario/lookup.js';
import { resolvedText, restoreScenario } from '../scenario/resolved.js';
import { type Scenario } from '../scenario/scenario.js';
import { closingWarnings, type Warnings } from '../sweep/checks/warnings.js';
import { computersOf, type Tally } from '../sweep/compute/tally.js';
import { type Shard, type Span } from '../sweep/plan/plan.js';
import { axesText } from './axes.js';

export const FORMAT_VERSION = 4;

export interface Provenance extends Tally, Warnings {
  kind: 'summary' | 'trials';
  scenario: Scenario;
  /** The version of the package that computed it. */
  version: string;
  /** Set in a part: which shard it is, and the stretch of the walk that it holds. */
  shard?: Shard & Span;
}

export const metadataKey = (name: string): string => `mimo_sweep.${name}`;

export const provenanceOf = (
  kind: Provenance['kind'],
  scenario: Scenario,
  { warnings, nearField }: Warnings,
  tally: Tally,
  shard?: Provenance['shard'],
): Provenance => ({ kind, scenario, version: VERSION, warnings, nearField, shard, ...tally });

/** Every warning that the run gave. */
export const allWarnings = (provenance: Provenance): string[] => [
  ...provenance.warnings,
  ...closingWarnings(provenance),
];

export function toMetadata(provenance: Provenance): Map<string, string> {
  const decibels = decibelTexts(provenance.scenario);
  const {
    kind,
    scenario,
    version,
    nearField,
    shard,
    points,
    kept,
    capped,
    findings,
    dropped,
    evaluated,
    elapsed,
    notes,
    reused,
  } = provenance;
  const entries = {
    format_version: String(formatVersionOf(scenario)),
    kind,
    version,
    scenario: resolvedText(scenario),
    axes: axesText(scenario),
    ...(caseTexts(scenario).length > 0 && { case_texts: JSON.stringify(caseTexts(scenario)) }),
    ...(Object.keys(decibels).length > 0 && { decibels: JSON.stringify(decibels) }),
    ...(reused && { reused: JSON.stringify(reused) }),
    ...(provenance.review && { review: JSON.stringify(provenance.review) }),
    warnings: JSON.stringify(allWarnings(provenance)),
    ...computersOf(provenance),
    devices: JSON.stringify(provenance.devices),
    evaluated: JSON.stringify(evaluated),
    // A trials file holds no time, so that the same run always gives the same bytes.
    run: JSON.stringify({
      points,
      kept: scenario.keep && (kept ?? 0),
      capped,
      findings: findings?.length ? findings : undefined,
      extrapolations: provenance.extrapolations?.length ? provenance.extrapolations : undefined,
      dropped,
      notes,
      nearField,
      shard,
      seconds: kind === 'summary' ? Number(elapsed.toFixed(4)) : undefined,
    }),
  };
  return new Map(Object.entries(entries).map(([name, value]) => [metadataKey(name), value]));
}

export function fromMetadata(metadata: Map<string, string>, path: string): Provenance {
  const get = (name: string): string => metadata.get(metadataKey(name)) ?? '';
  const format = Number(get('format_version'));
  if (!(format >= 1 && get('run')))
    throw new InputError(
      `${path}: this Arrow file is not a mimo-sweep result. Give a file that "mimo-sweep run" wrote`,
    );
  if (format > FORMAT_VERSION) {
    throw new InputError(
      `${path}: its format version ${format} is newer than the ${FORMAT_VERSION} that this release reads. Upgrade mimo-sweep`,
    );
  }
  const run = JSON.parse(get('run'));
  const evaluated = JSON.parse(get('evaluated'));
  const { points, kept, capped, findings, dropped, notes, nearField, shard, seconds = 0 } = run;
  // The closing warnings come last, and are made again from the tally.
  const stored: string[] = JSON.parse(get('warnings') || '[]');
  const warnings = stored.slice(0, Math.max(0, stored.length - closingWarnings({ capped, points, findings }).length));
  return {
    kind: get('kind') as Provenance['kind'],
    scenario: restoreScenario(JSON.parse(get('scenario')), path, {
      texts: JSON.parse(get('case_texts') || '[]'),
      decibels: JSON.parse(get('decibels') || '{}'),
    }),
    version: get('version'),
    warnings,
    nearField: isOlder(get('version'), '0.3.0') ? nearFieldIn(warnings) : nearField,
    evaluated,
    devices: get('devices') ? JSON.parse(get('devices')) : devicesIn(get('device').split('; '), evaluated),
    points,
    kept,
    capped,
    findings,
    extrapolations: run.extrapolations ?? (isOlder(get('version'), '0.4.0') ? extrapolationsIn(findings) : undefined),
    dropped,
    elapsed: seconds,
    notes,
    shard,
    ...(get('review') && { review: JSON.parse(get('review')) }),
    ...(get('reused') && { reused: JSON.parse(get('reused')) }),
  };
}

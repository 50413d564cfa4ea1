// What a result file says about itself, in its schema's metadata.
import { InputError } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { hasOnlyFirstKeys, resolveScenario, restoreScenario } from '../scenario/resolved.js';
import { type Scenario } from '../scenario/scenario.js';
import { type Shard, type Span } from '../sweep/plan.js';
import { computersOf, type Tally } from '../sweep/tally.js';
import { withCapWarning } from '../sweep/warnings.js';

export const FORMAT_VERSION = 2;

/** The lowest that can hold the scenario, so that an earlier release opens every file that it can understand. */
export const formatVersionOf = (scenario: Scenario): number => (hasOnlyFirstKeys(scenario) ? 1 : 2);

export interface Provenance extends Tally {
  kind: 'summary' | 'trials';
  scenario: Scenario;
  /** Of the package that computed it. */
  version: string;
  warnings: string[];
  /** Set in a part: which shard it is, and the stretch of the walk that it holds. */
  shard?: Shard & Span;
}

export const metadataKey = (name: string): string => `mimo_sweep.${name}`;

export const provenanceOf = (
  kind: Provenance['kind'],
  scenario: Scenario,
  warnings: string[],
  tally: Tally,
  shard?: Provenance['shard'],
): Provenance => ({ kind, scenario, version: VERSION, warnings: withCapWarning(warnings, tally), shard, ...tally });

export function toMetadata(provenance: Provenance): Map<string, string> {
  const { kind, scenario, version, warnings, shard, points, kept, capped, dropped, evaluated, elapsed, notes } =
    provenance;
  const entries = {
    format_version: String(formatVersionOf(scenario)),
    kind,
    version,
    scenario: JSON.stringify(resolveScenario(scenario)),
    warnings: JSON.stringify(warnings),
    ...computersOf(provenance),
    evaluated: JSON.stringify(evaluated),
    // A trials file holds no time, so that the same run always gives the same bytes.
    run: JSON.stringify({
      points,
      kept: scenario.keep && (kept ?? 0),
      capped,
      dropped,
      notes,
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
  const { points, kept, capped, dropped, notes, shard, seconds = 0 } = JSON.parse(get('run'));
  return {
    kind: get('kind') as Provenance['kind'],
    scenario: restoreScenario(JSON.parse(get('scenario')), path),
    version: get('version'),
    warnings: JSON.parse(get('warnings') || '[]'),
    evaluated: JSON.parse(get('evaluated')),
    devices: get('device').split('; ').filter(Boolean),
    points,
    kept,
    capped,
    dropped,
    elapsed: seconds,
    notes,
    shard,
  };
}

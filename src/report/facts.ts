// What a report says of a result's scenario and of its run.
import { formatValue } from '../base/format.js';
import { grouped } from '../base/wording.js';
import { KEYS } from '../scenario/parameters.js';
import { resolveScenario } from '../scenario/resolved.js';
import { type ResultFile } from '../store/reader.js';
import { describeDropped, describeTrials } from '../sweep/tally.js';

export function factsOf({
  path,
  provenance: { points, dropped, evaluated, devices, version, notes, shard },
}: ResultFile): string[][] {
  return [
    [
      'File',
      `${path.split(/[\\/]/).at(-1)}, written by mimo-sweep ${version}${shard ? `; shard ${shard.index} of ${shard.count} only` : ''}`,
    ],
    ['Points', grouped(points) + describeDropped(dropped)],
    ['Trials', describeTrials(evaluated)],
    ['Device', devices.join('; ')],
    ...notes.map((note) => ['Note', note]),
  ];
}

export function scenarioText({ provenance }: ResultFile): string {
  const lines = Object.entries(resolveScenario(provenance.scenario)).map(([key, value]) => {
    const text = typeof value === 'string' ? value : JSON.stringify(value).replaceAll('"', '').replace(/[,:]/g, '$& ');
    const unit = typeof value === 'number' || Array.isArray(value) ? KEYS.get(key)?.dimension.base : '';
    return `${key}: ${typeof value === 'number' && unit ? formatValue(value, unit, 12) : text.length > 2000 ? `${text.slice(0, 2000)} …` : text + (unit ? ` # ${unit}` : '')}`;
  });
  return lines.join('\n');
}

export function keptText({ provenance: { scenario, points, kept } }: ResultFile): string | undefined {
  if (!scenario.keep) return undefined;
  const { by = 'capacity', ascending, pareto, per = [], worst_over: worstOver = [], where = [] } = scenario.keep;
  const parts = [
    pareto ? `the front of ${by} against ${pareto}` : `the ${ascending ? 'lowest' : 'highest'} ${by}`,
    worstOver.length > 0 && `in the worst case over ${worstOver.join(' and ')}`,
    per.length > 0 && `for each ${per.join(' and ')}`,
    where.length > 0 && `where ${where.join(' and ')}`,
  ];
  return `This result holds ${grouped(kept!)} of the ${grouped(points)} points that were searched: ${parts.filter(Boolean).join(', ')}.`;
}

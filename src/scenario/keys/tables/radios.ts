// Which radio each hop has.
import { InputError, type CaseFault } from '../../../base/errors.js';
import { formatValue } from '../../../base/format.js';
import { listing, quoted, suggestion } from '../../../base/wording.js';
import { nearlyEqual } from '../../../graph/operations.js';
import { type Given, type Radios } from '../../scenario.js';
import { type Entry, entryIn, atEntry, locationOfEntry } from '../../syntax/entry.js';
import { itemAt } from '../case-list.js';
import { defaultOf, KEYS } from '../parameters.js';
import { type Radio, MODES, radioKey } from './modes.js';
import { namesUnder } from './profiles.js';
import { recordsIn } from './records.js';

/** The radios that a table of modes has, if the scenario has one. */
export function radiosListedIn(entries: readonly Entry[]): readonly Radio[] | undefined {
  const entry = entryIn(entries, 'modes');
  return entry && atEntry(entry, () => MODES.read(recordsIn(entry.raw, MODES)));
}

/** Merges the radios' orders. Where those leave a choice, the mode with fewer bits for each hertz comes first. */
function namesInOrder(radios: readonly Radio[]): string[] {
  const names = new Set<string>();
  let lists = radios.map(({ modes, bandwidth = 1 }) =>
    modes.map(({ name, throughput }) => ({ name, efficiency: throughput / bandwidth })),
  );
  while (lists.length > 0) {
    const waiting = new Set(lists.flatMap((list) => list.slice(1).map(({ name }) => name)));
    const heads = lists.map(([head]) => head).sort((a, b) => a.efficiency - b.efficiency);
    const { name } = heads.find((head) => !waiting.has(head.name)) ?? heads[0];
    names.add(name);
    lists = lists.map((list) => list.filter((mode) => mode.name !== name)).filter((list) => list.length > 0);
  }
  return [...names];
}

export function radiosIn(entries: readonly Entry[]): Radios | undefined {
  const all = radiosListedIn(entries);
  const own = entryIn(entries, 'radio');
  if (own && typeof own.raw !== 'string')
    throw new InputError(
      'this takes the name of one radio, and cannot be swept. Give each case its own',
      locationOfEntry(own),
    );
  if (!all) return undefined;
  const isOnlyOne = all.every(({ name }) => name === all[0].name);
  const usual = (own?.raw as string | undefined) ?? (isOnlyOne ? all[0].name : '');
  const names = namesUnder(entries, 'radio');
  const wanted = names ? Array.from(names.codes, (_, i) => String(itemAt(names, i) ?? usual)) : [usual];
  return { all, wanted, modeNames: namesInOrder(all) };
}

/** Finds a case's radio among all, or gives −1. Unless a bandwidth `isGiven`, a radio that has only one takes that. */
export function radioFinder(
  { all, wanted }: Radios,
  isGiven: boolean,
): (caseIndex: number, bandwidth: number) => number {
  const byName = new Map<string, number[]>();
  for (const name of new Set(wanted))
    byName.set(
      name,
      [...all.keys()].filter((i) => radioKey(all[i].name) === radioKey(name)),
    );
  return (caseIndex, bandwidth) => {
    const own = byName.get(wanted[caseIndex] ?? wanted[0])!;
    const fits = (i: number): boolean => nearlyEqual(all[i].bandwidth ?? bandwidth, bandwidth);
    return own.find(fits) ?? (!isGiven && own.length === 1 ? own[0] : -1);
  };
}

function lackOf({ all }: Radios, name: string, bandwidth: number): string {
  const names = [...new Set(all.map((radio) => radio.name))];
  const own = all.filter((radio) => radioKey(radio.name) === radioKey(name));
  if (own.length > 0) {
    const widths = listing(own.map((radio) => formatValue(radio.bandwidth!, 'Hz')));
    const subject = name ? `the radio ${quoted(name)} has no modes` : 'there are no modes';
    return `${subject} at ${formatValue(bandwidth, 'Hz')}, only at ${widths}. Change the bandwidth, or add its modes`;
  }
  const known = names[0] ? `The modes are those of ${listing(names.map(quoted))}` : 'Add a column radio to the modes';
  return name
    ? `there is no radio ${quoted(name)}. ${suggestion(name, names, known)}`
    : `no radio is named. ${known}: give one as radio`;
}

/** The cases whose radio has no modes at their bandwidth. Where that is swept, its other values only drop points. */
export function casesWithoutModes(radios: Radios, given: ReadonlyMap<string, Given>, count: number): CaseFault[] {
  const width = given.get('bandwidth');
  const find = radioFinder(radios, width !== undefined);
  const bandwidthsOf = (i: number): number[] => {
    if (!width) return [defaultOf(KEYS.get('bandwidth')!)!];
    if (width.form === 'constant') return [width.value];
    if (width.form === 'axis' && width.along) return [width.values.at(i)];
    return radios.all.map(({ bandwidth = 1 }) => bandwidth);
  };
  return Array.from({ length: count }, (_, i) => i)
    .filter((i) => bandwidthsOf(i).every((bandwidth) => find(i, bandwidth) < 0))
    .map((i) => [i, lackOf(radios, radios.wanted[i] ?? radios.wanted[0], bandwidthsOf(i)[0])]);
}

// A variable that meets an availability is held in percent, as that is, so that 99.99% means the same on both sides.
import { attempt, InputError } from '../../base/errors.js';
import { isComparison } from '../../graph/operations.js';
import { type Nested, type Entry, entryIn, isMapping } from '../syntax/entry.js';
import { type Scope, parseExpression } from '../syntax/expression.js';
import { isExpression } from '../syntax/form.js';
import { type Term } from '../syntax/term.js';

/** The operations whose operands have the unit of their result. */
const KEEP_UNITS = ['+', '-', 'min', 'max', 'abs'];
/** A plain number in this range, in a scenario that asks for an availability, is one. */
const LIKE_AN_AVAILABILITY = /^99(\.\d+)? ?%?$/;

/** The names that have the unit of the whole term. */
function peersOf(term: Term): string[] {
  if (typeof term !== 'object') return typeof term === 'string' ? [term] : [];
  if (term.operation === '?') return term.operands.slice(1).flatMap(peersOf);
  return KEEP_UNITS.includes(term.operation) ? term.operands.flatMap(peersOf) : [];
}

/** The sets of names that a term compares or adds, and so takes to have one unit. */
export function meetingsIn(term: Term): string[][] {
  if (typeof term !== 'object') return [];
  const own = isComparison(term.operation) ? term.operands.flatMap(peersOf) : peersOf(term);
  return [own, ...term.operands.flatMap(meetingsIn)];
}

const textsIn = (raw: Nested = []): string[] => (typeof raw === 'string' ? [raw] : Object.values(raw).flatMap(textsIn));

export function percentVariables(entries: readonly Entry[], scope: Scope): Set<string> {
  const declared = entryIn(entries, 'variables')?.raw ?? '';
  if (!isMapping(declared)) return new Set();
  // A fault in an expression is reported where that is read.
  const treesOf = (text: string): Term[] => {
    const expression = attempt(() => parseExpression(text, scope));
    return expression instanceof InputError ? [] : [expression.tree];
  };
  const formulas = [...entries.map(({ key, raw }) => [key, raw] as const), ...Object.entries(declared)].filter(
    ([, raw]) => isExpression(raw),
  );
  const clauses = ['where', 'keep'].flatMap((key) => textsIn(entryIn(entries, key)?.raw));
  const isAsked = [...clauses, ...formulas.flat()].some((text) => /availability/i.test(text as string));
  const meetings = !isAsked
    ? []
    : [
        ...clauses.flatMap(treesOf).flatMap(meetingsIn),
        ...formulas.flatMap(([key, raw]) =>
          treesOf(raw as string).flatMap((tree) => [[key, ...peersOf(tree)], ...meetingsIn(tree)]),
        ),
      ];
  const hasRequirement =
    entryIn(entries, 'required_throughput') ?? entryIn(entries, 'cases')?.cases?.columns.get('required_throughput');
  const looksLikeOne = (name: string): boolean =>
    textsIn(declared[name]).every((text) => LIKE_AN_AVAILABILITY.test(text));
  const percents = new Set([
    ...['availability', 'achieved_availability'].filter((name) => !(name in declared)),
    ...(hasRequirement ? Object.keys(declared).filter(looksLikeOne) : []),
  ]);
  for (const name of percents)
    for (const other of meetings.filter((names) => names.includes(name)).flat())
      if (other in declared) percents.add(other);
  return new Set([...percents].filter((name) => name in declared));
}

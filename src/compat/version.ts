import { compare, validate } from 'compare-versions';

/** Whether release `a` came before release `b`. A file that names no release is older than any. */
export const isOlder = (a: string, b: string): boolean => validate(b) && (!validate(a) || compare(a, b, '<'));

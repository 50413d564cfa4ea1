const partsOf = (version: string): number[] => version.split('.', 3).map((part) => parseInt(part, 10) || 0);

/** Whether release `a` came before release `b`. As texts, 0.10.0 would come before 0.2.0. */
export function isOlder(a: string, b: string): boolean {
  const [first, second] = [a, b].map(partsOf);
  const differing = first.findIndex((part, i) => part !== second[i]);
  return differing >= 0 && first[differing] < second[differing];
}

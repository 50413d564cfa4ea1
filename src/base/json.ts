/** JSON has no infinity, but 1e999 is a valid number that parsers read as one. */
export function toJson(value: unknown): string {
  const marker = `infinity ${Math.random()}`;
  const text = JSON.stringify(value, (_, x) => (x === Infinity || x === -Infinity ? `${marker} ${x}` : x));
  return text.replaceAll(`"${marker} Infinity"`, '1e999').replaceAll(`"${marker} -Infinity"`, '-1e999');
}

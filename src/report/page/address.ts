// What the reader has chosen lives in the address alone, so that Back, a reload and a passed-on link all show the same.
import { element } from './dom.js';

export class Address {
  /** `prefix` tells the sections of a page apart. */
  constructor(private readonly prefix: string) {}

  get(key: string): string | undefined {
    return current().get(this.prefix + key) ?? undefined;
  }

  /** A key without a value is removed. A choice adds an entry to the history, and so does the first of several keys that are `typed`. */
  set(changes: Record<string, string | undefined>, typed = false): void {
    const state = current();
    for (const [key, value] of Object.entries(changes)) {
      if (value === undefined) state.delete(this.prefix + key);
      else state.set(this.prefix + key, value);
    }
    if (String(state) === String(current())) return;
    history[typed && history.state?.typed ? 'replaceState' : 'pushState']({ typed }, '', `#${state}`);
    dispatchEvent(new Event('hashchange'));
  }
}

const current = (): URLSearchParams => new URLSearchParams(location.hash.slice(1));

/** Calls `update` now, and whenever the address changes or the page comes back. */
export function follow(update: () => void): void {
  update();
  for (const event of ['hashchange', 'pageshow']) addEventListener(event, update);
}

/** A part of the page that is drawn again when the `inputs` have changed. The focus stays on the control that had it. */
export function live(className: string, inputs: () => unknown, draw: () => (Node | string)[]): HTMLElement {
  const node = element('div', className);
  let drawn: string | undefined;
  follow(() => {
    const key = JSON.stringify([inputs()]);
    if (key === drawn) return;
    drawn = key;
    const focused = node.contains(document.activeElement)
      ? (document.activeElement as HTMLElement).dataset.key
      : undefined;
    node.replaceChildren(...draw());
    [...node.querySelectorAll<HTMLElement>('[data-key]')].find(({ dataset }) => dataset.key === focused)?.focus();
  });
  return node;
}

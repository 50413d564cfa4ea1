// WGSL text, token by token.

const TOKEN = /0x[\da-f]+u?|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?[fui]?|\w+|->|\+\+|--|<<|>>|&&|\|\||[-+*/%<>=!|&^]=|\S/gi;

export class Tokens {
  private readonly all: string[];
  private at = 0;

  constructor(text: string) {
    this.all = text.replace(/\/\/.*/g, '').match(TOKEN) ?? [];
  }

  get next(): string | undefined {
    return this.all[this.at];
  }

  take(): string {
    return this.all[this.at++] ?? this.refuse('more text');
  }

  /** Takes the token if it comes next. */
  skip(token: string): boolean {
    // Two type parameters may end together.
    if (token === '>' && this.next === '>>') {
      this.all[this.at] = '>';
      return true;
    }
    const found = this.next === token;
    if (found) this.at++;
    return found;
  }

  expect(token: string): void {
    if (!this.skip(token)) this.refuse(token);
  }

  /** Items between commas, up to and with `end`. */
  list<Item>(end: string, item: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.skip(end)) {
      items.push(item());
      this.skip(',');
    }
    return items;
  }

  refuse(expected: string): never {
    const around = this.all.slice(Math.max(0, this.at - 8), this.at + 4).join(' ');
    throw new Error(`a kernel cannot be translated: expected ${expected} at "${around}"`);
  }
}

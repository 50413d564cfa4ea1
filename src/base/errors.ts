// Errors. Code goes by an error's fields and never by its message, so that a message can be reworded freely.

/** What kind of fault an input has. A later release may add codes, and give one to a fault that is `invalid` today. */
export type InputErrorCode =
  | 'invalid'
  | 'ambiguous'
  | 'unknown'
  | 'missing'
  | 'conflict'
  | 'out-of-range'
  | 'over-limit'
  | 'illegal-point'
  | 'no-points'
  | 'below-ground'
  | 'file-exists';

/** Where in the input a fault lies. */
export interface Location {
  /** The parts that begin the message, outermost first, such as a file's line and then a key. */
  path?: readonly string[];
  keys?: readonly string[];
  row?: number;
  /** The heading of a table's column. */
  heading?: string;
}

/** Why the case with this index cannot be computed. */
export type CaseFault = [index: number, cause: string];

export interface InputErrorOptions extends Location, ErrorOptions {
  /** @internal If the fault is a case's own: that case, and every other that fails at the same step. */
  faults?: CaseFault[];
  code?: InputErrorCode;
  /** A sentence that ends the message. */
  remedy?: string;
}

/** The user's input is at fault. The message names the cause and the remedy, and the command exits with 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly code: InputErrorCode;
  /** The scenario keys that are at fault, the likeliest first. */
  readonly keys: readonly string[];
  /** The row of the table that is at fault. In a list of cases it is the case's number, from 1. */
  readonly row?: number;
  /** @internal */
  readonly options: InputErrorOptions;

  constructor(
    /** @internal */
    readonly problem = '',
    options: InputErrorOptions = {},
  ) {
    const { path = [], keys = [], code = 'invalid', row, remedy } = options;
    super([...path, remedy ? `${problem}. ${remedy}` : problem].join(': '), options);
    this.code = code;
    this.keys = keys;
    this.row = row;
    this.options = options;
  }
}

/** The same fault, as a part of something larger. A text is one part of the path. */
export function located(error: InputError, location: Location | string): InputError {
  const { path = [], keys = [], ...rest } = typeof location === 'string' ? { path: [location] } : location;
  return new InputError(error.problem, {
    ...error.options,
    ...rest,
    path: [...path, ...(error.options.path ?? [])],
    keys: [...new Set([...keys, ...error.keys])],
  });
}

/** Says where a fault lies, for any InputError that `action` throws. */
export function within<T>(location: Location | string | (() => Location | string), action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw located(error, typeof location === 'function' ? location() : location);
  }
}

/** What `action` gives, or else the InputError that it throws. */
export function attempt<T>(action: () => T): T | InputError {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** The same fault, with one more sentence. */
export function withSentence(error: InputError, sentence: string): InputError {
  const { problem, options } = error;
  return new InputError(problem, { ...options, remedy: options.remedy ? `${options.remedy}. ${sentence}` : sentence });
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The `code` of a system error, such as ENOENT. */
export const errorCodeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** An error on its way between threads, where a structured clone would lose its class and its fields. */
export interface SentError {
  text: string;
  /** The options of an InputError. Any other error has none. */
  options?: InputErrorOptions;
}

export const toSent = (error: unknown): SentError =>
  error instanceof InputError ? { text: error.problem, options: error.options } : { text: messageOf(error) };

export const fromSent = ({ text, options }: SentError): Error =>
  options ? new InputError(text, options) : new Error(text);

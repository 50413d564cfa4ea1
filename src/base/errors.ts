/** The user's input is at fault. The message names the cause and the remedy, and the command exits with 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The `code` of a system error, such as ENOENT. */
export const errorCodeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** An error on its way between threads, where a structured clone would lose its class. */
export interface SentError {
  message: string;
  isInput: boolean;
}

export const toSent = (error: unknown): SentError => ({
  message: messageOf(error),
  isInput: error instanceof InputError,
});

export const fromSent = ({ message, isInput }: SentError): Error =>
  isInput ? new InputError(message) : new Error(message);

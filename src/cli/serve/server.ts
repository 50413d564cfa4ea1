// Requests come as lines of JSON, and are answered one after another. docs/serve.md has the protocol.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import pLimit from 'p-limit';
import { warmth } from '../../backends/choice/warm.js';
import { errorCodeOf, InputError, messageOf } from '../../base/errors.js';
import { toJson } from '../../base/json.js';
import { VERSION } from '../../base/package.js';
import { isWarning, withoutWarning } from '../../base/wording.js';
import { byteLength } from '../../store/formats/ipc.js';
import { answer, type Reply, requestIn } from './requests.js';

/** It changes only if an earlier client would misread the messages. */
const PROTOCOL = 1;
const PROGRESS_MS = 500;
const PARENT_CHECK_MS = 250;
/** The longest delay that a timer takes. */
const FOR_GOOD_MS = 2 ** 31 - 1;

/** A message and its bytes are written in one turn, so that no other can come between them. */
async function send(message: object, chunks: Uint8Array[] = []): Promise<void> {
  const { stdout } = process;
  for (const chunk of [`${toJson(message)}\n`, ...chunks]) stdout.write(chunk);
  if (stdout.writableNeedDrain) await once(stdout, 'drain');
}

function replyTo(id: unknown, signal: AbortSignal): Reply {
  let reported = performance.now();
  return {
    signal,
    onArrow: async (chunks) => (chunks.length > 0 ? send({ id, arrow: byteLength(chunks) }, chunks) : undefined),
    onNote: (text) => void send(isWarning(text) ? { id, warning: withoutWarning(text) } : { id, note: text }),
    onProgress(progress) {
      if (performance.now() - reported < PROGRESS_MS) return;
      reported = performance.now();
      void send({ id, progress });
    },
  };
}

function faultOf(error: unknown): object {
  if (!(error instanceof InputError)) return { kind: 'failure', message: messageOf(error) };
  const { message, code, keys, row } = error;
  return { kind: 'input', message, code, keys, row };
}

/** The end of its input does not say that the parent has gone, since a pipe may hold requests that are yet to be answered. */
function endWithParent(): void {
  const parent = process.ppid;
  const isGone = (): boolean => {
    try {
      return !process.kill(parent, 0) || process.ppid !== parent;
    } catch (error) {
      return errorCodeOf(error) === 'ESRCH';
    }
  };
  setInterval(() => isGone() && process.exit(0), PARENT_CHECK_MS).unref();
}

export async function serve(): Promise<void> {
  const inTurn = pLimit(1);
  const pending = new Set<{ id: unknown; controller: AbortController }>();
  async function handle(message: Record<string, unknown>): Promise<void> {
    const { id = null } = message;
    const own = { id, controller: new AbortController() };
    const { signal } = own.controller;
    pending.add(own);
    await inTurn(async () => {
      try {
        signal.throwIfAborted();
        await send({ id, done: await answer(requestIn(message), replyTo(id, signal)) });
      } catch (error) {
        await send({
          id,
          error: signal.aborted ? { kind: 'cancelled', message: 'the request was cancelled' } : faultOf(error),
        });
      }
    });
    pending.delete(own);
  }

  warmth.idleMs = FOR_GOOD_MS;
  endWithParent();
  await send({ ready: { protocol: PROTOCOL, version: VERSION } });
  for await (const line of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
    if (line.trim() === '') continue;
    const message = parsed(line.trim());
    if (!('cancel' in message)) void handle(message);
    else for (const { id, controller } of pending) if (id === message.cancel) controller.abort();
  }
  await inTurn(() => {});
}

/** A line that is no object of JSON is an empty request, which is refused in its turn. */
function parsed(line: string): Record<string, unknown> {
  try {
    const message: unknown = JSON.parse(line);
    return typeof message === 'object' && message !== null ? (message as Record<string, unknown>) : {};
  } catch {
    return {};
  }
}

const controller = new AbortController();
let listening = false;

export const wasInterrupted = (): boolean => controller.signal.aborted;

/** Tidying up may wait on a disk or on one long computation, and ending at once loses nothing. */
const PATIENCE_MS = 600;

function interrupt(): void {
  if (wasInterrupted()) process.exit(130);
  controller.abort();
  setTimeout(() => process.exit(130), PATIENCE_MS).unref();
}

/** The first Ctrl-C or SIGTERM lets the command tidy up, and a second ends it. Until this is called, the first does. */
export function interruption(): AbortSignal {
  for (const name of listening ? [] : ['SIGINT', 'SIGTERM']) process.on(name, interrupt);
  listening = true;
  return controller.signal;
}

const controller = new AbortController();
let listening = false;

export const wasInterrupted = (): boolean => controller.signal.aborted;

/** The first Ctrl-C or SIGTERM lets the command tidy up. A second ends it at once, which loses nothing either. */
export function interruption(): AbortSignal {
  for (const name of listening ? [] : ['SIGINT', 'SIGTERM'])
    process.on(name, () => (wasInterrupted() ? process.exit(130) : controller.abort()));
  listening = true;
  return controller.signal;
}

import * as flags from '../options.js';

export const serveCommand = flags.command(
  'serve',
  'Answer requests on standard input with Arrow streams, and stay warm between them',
  (yargs) => yargs,
  async () => (await import('../serve/server.js')).serve(),
);

// Each command loads the library parts that it needs only when it runs.
import yargs from 'yargs';
import { startEarly } from '../backends/cpu/threads/pool.js';
import { errorCodeOf, InputError, messageOf } from '../base/errors.js';
import { VERSION } from '../base/package.js';
import { benchCommand } from './commands/bench.js';
import { bestCommand } from './commands/best.js';
import { compareCommand } from './commands/compare.js';
import { designCommand } from './commands/design.js';
import { devicesCommand } from './commands/devices.js';
import { exportCommand } from './commands/export.js';
import { linkCommand } from './commands/link.js';
import { mergeCommand } from './commands/merge.js';
import { reportCommand } from './commands/report.js';
import { runCommand } from './commands/run.js';
import { serveCommand } from './commands/serve.js';
import { submitCommand } from './commands/submit.js';
import { thesisCommand } from './commands/thesis.js';
import { wasInterrupted } from './interrupt.js';
import { note } from './print.js';

// Whoever read the output has all that they want.
process.stdout.on('error', (error) => {
  if (errorCodeOf(error) !== 'EPIPE') note(`error: cannot write the output: ${messageOf(error)}`);
  process.exit(errorCodeOf(error) === 'EPIPE' ? 0 : 1);
});
process.stderr.on('error', () => {});

const running = process.argv[2] === 'run';

async function main(): Promise<void> {
  if (running) startEarly();
  await yargs(process.argv.slice(2))
    .scriptName('mimo-sweep')
    .usage('Which antenna array gives a wireless link the most capacity?\n\n$0 <command>')
    .parserConfiguration({
      // This makes -3dBm and - values, as in --power -3dBm and --out -.
      'nargs-eats-options': true,
      'greedy-arrays': false,
      'dot-notation': false,
      'parse-numbers': false,
      'parse-positional-numbers': false,
    })
    .command(runCommand)
    .command(bestCommand)
    .command(reportCommand)
    .command(exportCommand)
    .command(linkCommand)
    .command(designCommand)
    .command(compareCommand)
    .command(mergeCommand)
    .command(submitCommand)
    .command(serveCommand)
    .command(thesisCommand)
    .command(devicesCommand)
    .command(benchCommand)
    .demandCommand(1, 'Name a command')
    .recommendCommands()
    .strict()
    .detectLocale(false)
    .version(VERSION)
    .alias('help', 'h')
    .wrap(Math.min(110, process.stdout.columns || 110))
    .fail((message, error) => {
      throw message ? new InputError(`${message.replace(/\s+/g, ' ').replace(/([^.?])$/, '$1.')} See --help`) : error;
    })
    .parseAsync();
}

function fail(error: unknown): void {
  note(
    wasInterrupted()
      ? `interrupted${running ? '; the same command goes on from what is finished' : ''}`
      : `error: ${messageOf(error)}`,
  );
  process.exitCode = wasInterrupted() ? 130 : error instanceof InputError ? 2 : 1;
}

// Node ends with 0 when nothing is left to wait for, even while a promise is pending.
const stranded = (): void => fail(new Error('the command stopped before its work was done. Run it again'));
process.once('beforeExit', stranded);
main()
  .catch(fail)
  .finally(() => process.off('beforeExit', stranded));

import * as flags from '../options.js';
import { print, printJson, table } from '../print.js';

export const devicesCommand = flags.command(
  'devices',
  'Show what can compute here, and what auto picks',
  (yargs) => yargs.options({ json: flags.json }),
  async ({ json }) => {
    const found = await (await import('../../run/devices.js')).devices();
    const { gpu, cpu, reference, auto } = found;
    if (json) return printJson(found);
    print(
      table([
        ['gpu', gpu.available ? gpu.device : `not available: ${gpu.reason}`],
        [
          'cpu',
          cpu.device + (cpu.reason ? ` (${cpu.reason})` : cpu.simd === 'wasm' ? '' : '; WebAssembly for a small sweep'),
        ],
        ['reference', reference.device],
        ['auto', `picks ${auto.backend}: ${auto.reason}`],
      ]),
      ...(gpu.available ? [] : ['', gpu.remedy]),
    );
  },
);

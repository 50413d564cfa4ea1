import * as flags from '../options.js';
import { print, printJson, table } from '../print.js';

export const devicesCommand = flags.command(
  'devices',
  'Show what can compute here, and what auto picks',
  (yargs) => yargs.options({ device: flags.device, json: flags.json }),
  async ({ device, json }) => {
    const found = await (await import('../../run/devices.js')).devices({ device });
    const { gpu, adapters, cpu, reference, auto } = found;
    if (json) return printJson(found);
    print(
      table([
        ['gpu', gpu.available ? gpu.device : `not available: ${gpu.reason}`],
        ...adapters.map(({ index, name, api, software, selectable }) => [
          `  --device ${index}`,
          `${name} (${api}${software ? ', software' : ''})${selectable ? '' : ', which Dawn cannot tell from an earlier one'}`,
        ]),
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

import { type Devices } from '../../run/measure/devices.js';
import * as flags from '../options.js';
import { print, printJson, table } from '../print.js';

function describe({ name, api, software, selectable, lacks, sameCardAs }: Devices['adapters'][number]): string {
  const remarks = [
    lacks ? `which lacks ${lacks}` : selectable ? '' : 'which Dawn cannot tell from an earlier one',
    sameCardAs === undefined ? '' : `the same card as ${sameCardAs}`,
  ];
  return [`${name} (${api}${software ? ', software' : ''})`, ...remarks].filter(Boolean).join(', ');
}

export const devicesCommand = flags.command(
  'devices',
  'Show what can compute here, and what auto picks',
  (yargs) => yargs.options({ device: flags.device, json: flags.json }),
  async ({ device, json }) => {
    const found = await (await import('../../run/measure/devices.js')).devices({ device });
    const { gpu, adapters, missing, skipped, cpu, reference, auto } = found;
    if (json) return printJson(found);
    print(
      table([
        ['gpu', gpu.available ? gpu.device : `not available: ${gpu.reason}`],
        ...adapters.map((adapter) => [`  --device ${adapter.index}`, describe(adapter)]),
        ...(gpu.available ? Object.entries(missing) : []).map(([api, reason]) => [
          `  --device ${api}`,
          `not available: ${reason}`,
        ]),
        ...(gpu.available ? skipped : []).map((reason) => ['', reason]),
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

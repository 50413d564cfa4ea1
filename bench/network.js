// A network of invented hops, with five radios, 30 antennas, one or two dishes an end and 50 spacings.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mb, medians, printTable, ratio, s, scratch, sweep } from './measure.js';

const BANDS = [7, 11, 13, 18, 23, 38];
const DIAMETERS = [0.3, 0.6, 0.9, 1.2, 1.8];
const WIDTHS = [28, 56];
const MODULATIONS = [4, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096];

const SCENARIO = `cases: hops.csv
modes: radios.csv
antennas: dishes.csv
noise_figure: 5 dB
gases: true
geoclimatic_factor: 0.00004
latitude: 46
polarization: dual
scheme: mmse
rows: [1, 2]
spacing: 2 m..11.8 m count 50
variables: { cost: = 2 * rows * (2500 + price) + 60 * (rows - 1) * spacing }
keep: { where: achieved_availability >= 99.999%, by: cost, ascending: true, per: cases }
`;

const csv = (header, rows) => [header, ...rows].join('\n');

/** Spreads the numbers from 0 evenly between 0 and 1. */
const spread = (i, step) => (i * step) % 1;

function hopAt(i) {
  const band = BANDS[i % BANDS.length];
  const km = ((20 + 200 * spread(i, 0.618034)) / band).toFixed(2);
  const traffic = Math.round(50 + 600 * spread(i, 0.754878));
  return [`H${i}`, km, band, 20 + (i % 7) * 6, traffic, `R${i % 5}`, WIDTHS[(i >> 3) % 2]];
}

function modesOf(radio, width) {
  return MODULATIONS.slice(0, 6 + radio).map((points) => {
    const bits = Math.log2(points);
    const threshold = -106 + 10 * Math.log10(width) + 3.1 * bits - radio / 2;
    return [`R${radio}`, width, `${points}-QAM`, Math.round(0.79 * bits * width), threshold.toFixed(1), 27 - bits / 2];
  });
}

function networkOf(count) {
  const folder = join(scratch, `network-${count}`);
  const hops = Array.from({ length: count }, (_, i) => hopAt(i));
  const modes = [0, 1, 2, 3, 4].flatMap((radio) => WIDTHS.flatMap((width) => modesOf(radio, width)));
  const dishes = BANDS.flatMap((band) =>
    DIAMETERS.map((size) => [`D${size}-${band}`, size, band - 0.6, band + 0.6, Math.round(300 + 900 * size ** 2)]),
  );
  const files = {
    'network.yaml': SCENARIO,
    'hops.csv': csv('Hop,Length (km),Freq (GHz),Rain,Required capacity (Mbps),Radio,Bandwidth (MHz)', hops),
    'radios.csv': csv('Radio,Bandwidth (MHz),Mode,Capacity (Mbps),Threshold (dBm),Power (dBm)', modes),
    'dishes.csv': csv('Model,Diameter (m),Min frequency (GHz),Max frequency (GHz),Price', dishes),
  };
  mkdirSync(folder);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return join(folder, 'network');
}

export function network() {
  const counts = [1000, 10_000];
  const runs = medians(counts.map(networkOf).map((workload) => () => sweep(workload)));
  printTable(
    'A network, with the nearest design for each hop that none serves:',
    ['Hops', 'Served', 'Time', 'Against the first', 'Peak memory'],
    runs.map((run, i) => [counts[i], run.kept, s(run), ratio(run, runs[0]), mb(run)]),
  );
}

// Runs the scenarios in scenarios/thesis, and holds their rows. They are small.
import { join } from 'node:path';
import { packagePath } from '../../base/package.js';
import { run, type RunOptions } from '../../run/run.js';
import { loadScenario } from '../../scenario/read/load.js';
import { ResultFile } from '../../store/reader.js';
import { rowAt } from '../../store/row.js';

export type StudyPoint = Record<string, number>;

/** The two readings of the patch studies, with their titles. */
export const READINGS = { published: 'As published', 'free-space': 'In free space' } as const;
export type StudyReading = keyof typeof READINGS;
export const readings = Object.keys(READINGS) as StudyReading[];

export type Name =
  'dish' | 'dish-fading' | `patch-${'side' | 'area'}-${StudyReading}` | `patch-area-${StudyReading}-fading`;

const NAMES: Name[] = [
  'dish',
  'dish-fading',
  ...readings.flatMap((r) => [`patch-side-${r}`, `patch-area-${r}`, `patch-area-${r}-fading`] as const),
];

export const matching = (points: StudyPoint[], filter: StudyPoint): StudyPoint[] =>
  points.filter((point) => Object.entries(filter).every(([name, value]) => point[name] === value));

export const highest = (points: StudyPoint[]): StudyPoint => points.reduce((a, b) => (b.capacity > a.capacity ? b : a));
export const lowest = (points: StudyPoint[]): StudyPoint => points.reduce((a, b) => (b.capacity < a.capacity ? b : a));

export class Studies {
  readonly paths: string[] = [];
  readonly devices = new Set<string>();
  private readonly points = new Map<string, StudyPoint[]>();

  /** Each study with fading is also run under the normalized model, to tell extra power from scattering. */
  static async run(folder: string, { onNote, ...options }: RunOptions): Promise<Studies> {
    const studies = new Studies();
    for (const name of NAMES) {
      for (const variant of name.endsWith('fading') ? [name, `${name}-normalized`] : [name]) {
        onNote?.(`running ${variant}`);
        const set = variant === name ? {} : { name: variant, rice_model: 'normalized' };
        const scenario = await loadScenario(packagePath(`scenarios/thesis/${name}.yaml`), { set });
        await studies.read(variant, (await run(scenario, { ...options, out: join(folder, `${variant}.arrow`) })).out);
      }
    }
    return studies;
  }

  rows(name: Name | `${Name}-normalized`, filter: StudyPoint = {}): StudyPoint[] {
    return matching(this.points.get(name)!, filter);
  }

  private async read(name: string, path: string): Promise<void> {
    const file = await ResultFile.open(path);
    const points: StudyPoint[] = [];
    for await (const rows of file.rows())
      for (let i = 0; i < rows.length; i++) points.push(rowAt(file.columns, rows, i) as StudyPoint);
    this.points.set(name, points);
    this.paths.push(path);
    for (const { name } of file.provenance.devices) this.devices.add(name);
  }
}

// A result file as the library shows it.
import { type RecordBatch, type Schema } from 'apache-arrow';
import { type Scenario } from '../scenario/scenario.js';
import { computersOf, type DeviceTrials, type Evaluated } from '../sweep/compute/tally.js';
import { resultAxes, type ResultAxis } from './axes.js';
import { allWarnings } from './provenance.js';
import { ResultFile } from './reader.js';

export interface Result {
  kind: 'summary' | 'trials';
  schema: Schema;
  /** Ready to run again. */
  scenario: Scenario;
  /** The axes in the scenario's order, in which the column `point` counts with the last fastest. */
  axes: ResultAxis[];
  points: number;
  /** Under `keep`: how many of them are rows of the file. */
  kept?: number;
  evaluated: Evaluated;
  /** The names of the devices that computed it. */
  devices: string[];
  /** The same devices, each with its back end and its trials. Reused rows are not among those. */
  trialsByDevice: DeviceTrials[];
  /** What its run warned of. */
  warnings: string[];
  batches(signal?: AbortSignal): AsyncGenerator<RecordBatch>;
}

/** It holds no file handle except while `batches` is being read. */
export async function openResult(path: string): Promise<Result> {
  const file = await ResultFile.open(path);
  const { kind, scenario, points, kept, evaluated, devices: trialsByDevice } = file.provenance;
  const devices = computersOf(file.provenance).device.split('; ').filter(Boolean);
  const warnings = allWarnings(file.provenance);
  async function* batches(signal?: AbortSignal): AsyncGenerator<RecordBatch> {
    for await (const { batch } of file.messages(signal)) yield batch;
  }
  return {
    kind,
    schema: file.schema,
    scenario,
    axes: resultAxes(scenario),
    points,
    kept,
    evaluated,
    devices,
    trialsByDevice,
    warnings,
    batches,
  };
}

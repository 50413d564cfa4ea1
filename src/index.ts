// The public library. Whatever is exported here keeps working in every later release.
export { InputError, type InputErrorCode } from './base/errors.js';

export { defineScenario, loadScenario, parseScenario } from './scenario/read/load.js';
export type { ScenarioOptions } from './scenario/read/load.js';
export type { Keep, Scenario, ScenarioKeys, ScenarioValue } from './scenario/scenario.js';

export type { BackendName } from './backends/result.js';
export type { Simd } from './backends/cpu/machine/toolchain.js';
export type { DeviceTrials, Evaluated } from './sweep/compute/tally.js';
export type { Progress } from './sweep/compute/meter.js';
export type { Shard } from './sweep/plan/plan.js';
export type { SweepOptions } from './run/sweeper.js';

export { type DryRun, dryRun } from './run/dry-run.js';
export { type ExportOptions, exportResult } from './store/export.js';
export { merge, type MergeOptions } from './run/merge.js';
export { openResult, type Result } from './store/result.js';
export type { ResultAxis } from './store/axes.js';
export type { Row } from './store/row.js';
export type { RunResult } from './run/outcome.js';
export { run, type RunOptions } from './run/run.js';
export { sweep } from './run/stream.js';

export { bench, type Benchmark } from './run/measure/bench.js';
export { best, type BestOptions } from './select/best.js';
export { compareBackends, compareFiles, type CompareOptions, type Comparison } from './run/measure/compare.js';
export { type Design, design } from './link/design.js';
export { type Devices, devices } from './run/measure/devices.js';
export { link, type LinkOptions, type LinkReport } from './link/link.js';
export { type ChannelMatrix, channelMatrix, type MatrixOptions } from './link/matrix.js';
export { report, type ReportOptions, type ReportResult } from './report/report.js';
export { thesis, type ThesisOptions, type ThesisResult } from './report/thesis/thesis.js';

export { type Submission, submit, type SubmitOptions } from './cluster/submit.js';

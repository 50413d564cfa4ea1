// The public library. Whatever is exported here keeps working in every later release.
export { InputError } from './errors.js';

export { defineScenario, loadScenario, parseScenario } from './scenario/load.js';
export type { ScenarioKeys, ScenarioOptions, ScenarioValue } from './scenario/load.js';
export type { Scenario } from './scenario/scenario.js';

export type { BackendName } from './backends/backend.js';
export type { Evaluated } from './sweep/batch.js';
export type { Progress } from './sweep/meter.js';
export type { Shard } from './sweep/plan.js';
export type { SweepOptions } from './sweep/sweeper.js';

export { type DryRun, dryRun } from './store/dry-run.js';
export { type ExportOptions, exportResult } from './store/export.js';
export { merge, type MergeOptions } from './store/merge.js';
export { openResult, type Result } from './store/result.js';
export type { Row } from './store/row.js';
export { run, type RunOptions, type RunResult } from './store/run.js';
export { sweep } from './store/stream.js';

export { bench, type Benchmark } from './analysis/bench.js';
export { best, type BestOptions } from './analysis/best.js';
export { compareBackends, compareFiles, type CompareOptions, type Comparison } from './analysis/compare.js';
export { type Design, design } from './analysis/design.js';
export { type Devices, devices } from './analysis/devices.js';
export { link, type LinkOptions, type LinkReport } from './analysis/link.js';
export { report, type ReportOptions, type ReportResult } from './analysis/report/report.js';
export { thesis, type ThesisOptions, type ThesisResult } from './analysis/thesis/thesis.js';

export { type Submission, submit, type SubmitOptions } from './cluster/submit.js';

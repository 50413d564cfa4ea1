// The card that Slurm gave a job.
import { execFileSync } from 'node:child_process';

/** The GPUs that Slurm gave this job, by their numbers. It is undefined in any other process. */
export function slurmGpus(): string | undefined {
  const {
    SLURM_JOB_ID,
    SLURM_STEP_GPUS,
    SLURM_JOB_GPUS,
    SLURM_GPUS_ON_NODE,
    CUDA_VISIBLE_DEVICES,
    ROCR_VISIBLE_DEVICES,
  } = process.env;
  const given = SLURM_STEP_GPUS || SLURM_JOB_GPUS || (Number(SLURM_GPUS_ON_NODE) > 0 ? 'unnumbered' : undefined);
  const visible = [CUDA_VISIBLE_DEVICES, ROCR_VISIBLE_DEVICES].find((list) => /^(\d|GPU-|MIG-)/.test(list ?? ''));
  return SLURM_JOB_ID ? (visible ?? given) : undefined;
}

export function nvidiaName(id: string): string | undefined {
  try {
    const args = ['--query-gpu=name', '--format=csv,noheader', `--id=${id}`];
    return execFileSync('nvidia-smi', args, {
      encoding: 'utf8',
      timeout: 10_000,
      stdio: ['ignore', 'pipe', 'ignore'],
    }).trim();
  } catch {
    return undefined;
  }
}

// PYTHON names an interpreter that has the packages that .ci/run installs.
import { expect } from 'vitest';

/** Runs a program in a workspace, and resolves to the JSON that it prints. */
export async function runPython({ exec }, program, env = {}) {
  const { code, stdout, stderr } = await exec(process.env.PYTHON ?? 'python3', ['-c', program], env);
  expect(code, stderr).toBe(0);
  return stdout && JSON.parse(stdout);
}

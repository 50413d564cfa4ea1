// The built library on files in a folder of their own. A long table of inputs goes this way, to spare a process for each.
import { expect } from 'vitest';
import { dryRun, InputError, loadScenario } from '../../dist/library/index.js';
import { workspace } from './cli.js';

/** The message with which a.yaml is refused before anything is computed. */
export async function refusalOf(files) {
  const { path, folder } = workspace(files);
  const error = await loadScenario(path('a.yaml'))
    .then((scenario) => dryRun(scenario, { backend: 'cpu' }))
    .catch((failure) => failure);
  expect(error).toBeInstanceOf(InputError);
  return error.message.replaceAll(`${folder}/`, '');
}

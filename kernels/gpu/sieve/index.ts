// A search as its driver needs it.
import { type Precision } from '../../language/vector.js';
import { type Shader } from '../wgsl.js';
import { type Arithmetic } from './arithmetic.js';
import { DOUBLES } from './doubles.js';
import { INTERVALS } from './intervals.js';
import { type KeySteps, SearchKernels } from './kernels.js';
import { type Nest, type NestOutline } from './nest.js';

export interface SearchProgram extends NestOutline {
  precision: Precision;
  filling: Shader;
  folding?: Shader;
  sifting: Shader;
  tape: Uint32Array;
}

export const arithmeticOf = (precision: Precision): Arithmetic => (precision === 64 ? DOUBLES : INTERVALS);

export function searchProgram(nest: Nest, key: KeySteps, isFront: boolean, precision: Precision): SearchProgram {
  const kernels = new SearchKernels(nest, arithmeticOf(precision));
  const folding = nest.outline.fold && kernels.folding();
  const filling = kernels.filling();
  const sifting = kernels.sifting(key, isFront);
  return { ...nest.outline, precision, filling, folding, sifting, tape: Uint32Array.from(kernels.tape.words) };
}

// Lengths in wavelengths, as in `0.5 lambda`. They are held as that number, and follow the frequency in the graph.
import { type Parameter } from '../keys/parameters.js';
import { type Dimension, DIMENSIONS, narrow, plain } from './units.js';

export const WAVELENGTHS: Dimension = { base: 'λ', units: { λ: {}, lambda: {} } };

export const mentionsWavelengths = (text: string): boolean => /[\d.] ?(λ|lambda)(?![a-z])/i.test(plain(narrow(text)));

export const isInWavelengths = ({ dimension }: Parameter, text: string): boolean =>
  dimension === DIMENSIONS.length && mentionsWavelengths(text);

/** What these texts are read as. The bounds in metres wait until the wavelength is known. */
export function parameterFor(parameter: Parameter, ...texts: string[]): Parameter {
  if (!texts.some((text) => isInWavelengths(parameter, text))) return parameter;
  const { min } = parameter;
  return { ...parameter, dimension: WAVELENGTHS, min: min && -Infinity, max: Infinity };
}

// Values that have a notation of their own. Each function gives the plain number with its unit, or nothing for any other text.
import { InputError } from '../../base/errors.js';
import { listing, quoted } from '../../base/wording.js';
import { RAIN_ZONES } from '../../model/propagation/rain.js';

const PART = String.raw`(\d+(?:[.,]\d+)?)`;
const SEXAGESIMAL = new RegExp(
  String.raw`^([+-]?)${PART} ?(?:°|:|deg(?:rees?)?|d)? ?(?:(?<![\d.,])${PART} ?(?:['′´:]|m)? ?(?:(?<![\d.,])${PART} ?(?:["″]|''|′′|´´)?)?)?$`,
  'i',
);

/**
 * Reads a coordinate such as 50.371N, S 33 54, 55-50-14.00 N, 41 20.5 or 55°50′14″N. `letters` name the positive side, and then the
 * negative one.
 */
export const coordinate =
  (letters: string) =>
  (text: string): string | undefined => {
    const [, before, digits, after] = /^([NSEW]?) ?(.*?) ?([NSEW]?)$/i.exec(text.slice(0, 100))!;
    const letter = (before + after).toUpperCase();
    const [, sign, ...written] = SEXAGESIMAL.exec(digits.replace(/(?<=\d)-(?=\d)/g, ':')) ?? [];
    // Numbers with nothing but spaces between them may be a list, unless only the last has decimals.
    const mayBeList = /^[-+\d.,]+ [\d., ]+$/.test(digits) && !/^[-+\d ]+\.\d+$/.test(digits);
    if (sign === undefined || (!letter && mayBeList)) return undefined;
    if (letter && (letter.length > 1 || !letters.includes(letter)))
      throw new InputError(`${quoted(text)} has the wrong letter. Use ${letters[0]} or ${letters[1]}, once`);
    if (letter && sign === '-')
      throw new InputError(`${quoted(text)} has both a minus and a letter. Leave one of them out`);
    const parts = written.filter((part) => part !== undefined).map((part) => Number(part.replace(',', '.')));
    if (parts.slice(1).some((part) => part >= 60) || !parts.slice(0, -1).every(Number.isInteger))
      throw new InputError(
        `${quoted(text)} is not degrees, minutes and seconds. Keep the last two below 60, and give decimals only to the last`,
      );
    const degrees = parts.reduceRight((rest, part) => part + rest / 60);
    return `${sign === '-' || letter === letters[1] ? -degrees : degrees} deg`;
  };

export function rainZone(text: string): string | undefined {
  const zone = /^(?:(?:itu(?:-r)? )?(?:rain )?zone[ _-]?)?([a-z])$/i.exec(text)?.[1].toUpperCase();
  if (zone === undefined) return undefined;
  if (zone in RAIN_ZONES) return `${RAIN_ZONES[zone]} mm/h`;
  throw new InputError(`ITU-R P.837-1 has no zone ${zone}. It has ${listing(Object.keys(RAIN_ZONES), Infinity)}`);
}

/** Reads a fraction such as 4/3. */
export function quotient(text: string): string | undefined {
  const [, above, below] = /^(\d+(?:\.\d+)?) ?\/ ?([1-9]\d*)$/.exec(text) ?? [];
  return above && String(Number(above) / Number(below));
}

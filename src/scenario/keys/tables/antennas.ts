// A catalogue of antennas: one axis, whose steps are its models.
import { InputError, within } from '../../../base/errors.js';
import { formatValue, figures } from '../../../base/format.js';
import { quoted, grouped } from '../../../base/wording.js';
import { LIMITS } from '../../limits.js';
import { type AntennaModel, type Given } from '../../scenario.js';
import { type Entry, entryIn, isMapping, variablesIn, atEntry } from '../../syntax/entry.js';
import { listed } from '../../syntax/form.js';
import { DIMENSIONS, plain } from '../../syntax/units.js';
import { parseValue } from '../../syntax/value.js';
import { HEADINGS } from '../../table/headings.js';
import { labelAxis } from '../cases.js';
import { type Parameter, KEYS, ENDS, sourcesOf } from '../parameters.js';
import { variableOf, dimensionIn } from '../variables.js';
import { type TableField, type Records, textsIn, hasColumn, numbersIn, type TableKind, recordsIn } from './records.js';

const OPEN_BAND = [0, Infinity];

const MODEL: TableField = {
  key: 'model',
  headings: ['Antenna', 'Antenna model', 'Dish model', 'Part', 'Part number', 'Product'],
  weakHeadings: ['Name', 'Type', 'ID'],
};

const optional = (key: string, parameter: Parameter, headings: string[]): TableField => ({
  key,
  parameter,
  headings,
  isOptional: true,
});

const FREQUENCY = KEYS.get('frequency')!;
const DIAMETER = optional('diameter', KEYS.get('diameter')!, ['Size', 'Dia', ...HEADINGS.diameter]);
const GAIN = optional('gain', KEYS.get('gain')!, ['Mid-band gain', 'Gain mid', ...HEADINGS.gain]);

const edge = (key: string, words: string[]): TableField =>
  optional(
    key,
    FREQUENCY,
    words.flatMap((word) => [
      word,
      ...['frequency', 'freq', 'f', 'band'].flatMap((noun) => [`${word} ${noun}`, `${noun} ${word}`]),
    ]),
  );

const EDGES = [
  edge('min_frequency', ['Min', 'Minimum', 'Low', 'Lower', 'Lowest', 'From', 'Start']),
  edge('max_frequency', ['Max', 'Maximum', 'High', 'Upper', 'Highest', 'To', 'End', 'Stop']),
];

/** Both edges in one cell. */
const BAND = optional('band', FREQUENCY, ['Frequency', 'Frequency band', 'Frequency range', 'Freq']);

const PRICES = ['Price', 'Cost', 'List price', 'Unit price', 'Unit cost'].flatMap((word) =>
  ['', 'EUR', 'USD', 'GBP'].map((currency) => `${word} ${currency}`),
);

/** A price needs no declaration. */
function variableFields(entries: readonly Entry[]): TableField[] {
  const declared = entryIn(entries, 'variables')?.raw ?? '';
  const variables = { price: '0', ...(isMapping(declared) && declared) };
  return Object.entries(variables).map(([name, raw]) =>
    optional(name, variableOf(name, dimensionIn(raw) ?? DIMENSIONS.none), name === 'price' ? PRICES : []),
  );
}

function modelsIn(records: Records): string[] {
  const models = textsIn(records, MODEL.key);
  const seen = new Set<string>();
  for (const [i, model] of models.entries()) {
    const location = records.location(i, MODEL.key);
    if (model === '')
      throw new InputError('the model is missing. Fill it in, or remove the row', { ...location, code: 'missing' });
    if (seen.has(model))
      throw new InputError(`${quoted(model)} is listed twice. Remove one, or give each row a model of its own`, {
        ...location,
        code: 'conflict',
      });
    seen.add(model);
  }
  return models;
}

function edgesOf(text: string): number[] {
  const [, from, ownUnit, to, unit] =
    /^([\d.]+) ?([kmg]hz)? ?(?:-|to|\.\.) ?([\d.]+) ?(.*)$/i.exec(plain(text).replaceAll(',', '.')) ?? [];
  if (!from)
    throw new InputError(
      `${quoted(text)} is not a band. Write it like 17.7-19.7 GHz, or give the columns min_frequency and max_frequency`,
    );
  return [`${from} ${ownUnit ?? unit}`, `${to} ${unit}`].map((each) => parseValue(FREQUENCY, each));
}

function bandsIn(records: Records): AntennaModel['band'][] {
  const hasEdges = EDGES.some(({ key }) => hasColumn(records, key));
  const edges = EDGES.map((field, side) => numbersIn(records, field, '', OPEN_BAND[side]));
  return textsIn(records, BAND.key).map((text, i) =>
    within(
      () => records.location(i, hasEdges ? EDGES[1].key : BAND.key),
      () => {
        const [least, greatest] = hasEdges || !text ? edges.map((side) => side[i]) : edgesOf(text);
        if (least <= greatest) return [least, greatest];
        throw new InputError(
          `the band ends at ${formatValue(greatest, 'Hz')}, below its start at ${formatValue(least, 'Hz')}. Swap the two, or check their units`,
          { code: 'out-of-range' },
        );
      },
    ),
  );
}

function readCatalogue(records: Records, fields: TableField[]): AntennaModel[] {
  if (records.length === 0) throw new InputError('there is no antenna. Add a row for each', { code: 'missing' });
  if (records.length > LIMITS.antennas)
    throw new InputError(
      `there are ${grouped(records.length)} antennas, and the limit is ${grouped(LIMITS.antennas)}. Keep those that you could buy`,
      { code: 'over-limit' },
    );
  const filled = fields.filter(({ key }) => hasColumn(records, key));
  if (filled.length === 0)
    throw new InputError('no column gives a diameter, a gain or a variable. Add one', { code: 'missing' });
  const columns = filled.map((field) => numbersIn(records, field, '', NaN));
  const bands = bandsIn(records);
  return modelsIn(records).map((model, i) => ({
    model,
    band: bands[i],
    values: Object.fromEntries(
      filled.flatMap(({ key }, c) => (Number.isNaN(columns[c][i]) ? [] : [[key, columns[c][i]]])),
    ),
  }));
}

/** Its fields depend on the scenario's variables. */
export function catalogueKind(entries: readonly Entry[]): TableKind<readonly AntennaModel[]> {
  const variables = variableFields(entries);
  const valued = [DIAMETER, GAIN, ...variables];
  const written = (key: string, x: number): [string, string] => {
    const { parameter } = [...EDGES, ...valued].find((field) => field.key === key)!;
    return [key, `${figures(x, 17)} ${parameter!.dimension.base}`.trim()];
  };
  /** The scenario's single value fills a blank, and a dish's size gives its gain. */
  function checkBlanks(records: Records, catalogue: AntennaModel[]): void {
    for (const { key } of valued.filter((field) => hasColumn(records, field.key))) {
      const isFilled =
        entryIn(entries, key) ||
        variablesIn(entries).has(key) ||
        (key === GAIN.key && hasColumn(records, DIAMETER.key));
      const blank = catalogue.findIndex(({ values }) => !(key in values));
      if (blank >= 0 && !isFilled)
        throw new InputError(`the ${key} is missing. Fill it in, or remove the row`, {
          ...records.location(blank, key),
          code: 'missing',
        });
    }
  }
  return {
    fields: [MODEL, DIAMETER, GAIN, ...EDGES, ...variables, BAND],
    needsOneOf: valued.map(({ key }) => key),
    header: 'model,diameter (m),gain (dBi),min_frequency (GHz),max_frequency (GHz),price',
    example: '[{ model: D60, diameter: 60 cm, min_frequency: 17.7 GHz, max_frequency: 19.7 GHz, price: 900 }]',
    read(records) {
      const catalogue = readCatalogue(records, valued);
      checkBlanks(records, catalogue);
      return catalogue;
    },
    write: (catalogue) =>
      catalogue.map(({ model, band, values }) => ({
        model,
        ...Object.fromEntries([
          ...Object.entries(values).map(([key, x]) => written(key, x)),
          ...EDGES.flatMap(({ key }, side) => (band[side] === OPEN_BAND[side] ? [] : [written(key, band[side])])),
        ]),
      })),
    slips: () => [],
  };
}

export function catalogueIn(entries: readonly Entry[]): readonly AntennaModel[] | undefined {
  const entry = entryIn(entries, 'antennas');
  const kind = entry && catalogueKind(entries);
  return kind && atEntry(entry, () => kind.read(recordsIn(entry.raw, kind)));
}

/** Refuses a key that would overrule the catalogue, or that the catalogue would overrule. */
function checkFree(key: string, given: ReadonlyMap<string, Given>): void {
  const ofEnds =
    KEYS.has(key) && !given.get(key)?.parameter.isVariable ? ENDS.flatMap((end) => sourcesOf(`${end}_${key}`)) : [key];
  const rival = ofEnds
    .map((each) => given.get(each))
    .find((own) => own && (own.key !== key || own.form !== 'constant'));
  if (rival)
    throw new InputError(
      `the catalogue gives ${key} to both ends, and ${rival.key} is given too (${rival.origin}). Remove one`,
      {
        keys: [rival.key],
        code: 'conflict',
      },
    );
}

/** The axis `antenna`, and then each key that the catalogue sets. `given` has all the other keys. */
export function parseAntennas(
  { origin }: Entry,
  catalogue: readonly AntennaModel[],
  given: ReadonlyMap<string, Given>,
): Given[] {
  if (given.has('antenna'))
    throw new InputError('a variable is called antenna, as their column is. Rename the variable', { code: 'conflict' });
  const keys = new Set(catalogue.flatMap(({ values }) => Object.keys(values)));
  const givenOf = (key: string): Given => {
    checkFree(key, given);
    const shared = given.get(key);
    const parameter = shared?.parameter ?? KEYS.get(key) ?? variableOf(key, DIMENSIONS.none);
    const blank = shared?.form === 'constant' ? shared.value : NaN;
    const values = listed(catalogue.map((antenna) => antenna.values[key] ?? blank));
    return { form: 'axis', along: 'antenna', values, key, parameter, origin, raw: [] };
  };
  const models = catalogue.map(({ model }) => model);
  return [labelAxis('antenna', models, origin), ...[...keys].sort().map(givenOf)];
}

// The JSON Schema for editors, made from the parameter table.
import { METRICS } from './keys/metrics.js';
import { NUMBERED_AXES } from './keys/numbered-axes.js';
import { KEYS, type Parameter, POSITION_KEYS, SEED } from './keys/parameters.js';
import { LIMITS } from './limits.js';
import { describeRange } from './syntax/bounds.js';

const scalar = { type: ['number', 'string'] };
const oneOrMany = (item: object): object => ({ anyOf: [item, { type: 'array', items: item }] });

const text = { type: 'string' };
const texts = oneOrMany(text);
const table = { type: ['string', 'array', 'object'] };
const positions = {
  type: 'array',
  description: 'The elements of an end, each at u or [u, v].',
  minItems: 1,
  items: { anyOf: [scalar, { type: 'array', items: scalar, minItems: 2, maxItems: 2 }] },
};

function valueSchema(parameter: Parameter): object {
  const { kind, choices, min, max, above, below } = parameter;
  if (kind === 'choice') return { enum: choices!.includes('centre') ? [...choices!, 'center'] : choices };
  if (kind === 'flag') return { type: 'boolean' };
  const bounds = {
    minimum: min,
    exclusiveMinimum: above,
    maximum: max === Infinity ? undefined : max,
    exclusiveMaximum: below === Infinity ? undefined : below,
  };
  return { anyOf: [{ type: kind === 'count' ? 'integer' : 'number', ...bounds }, { type: 'string' }] };
}

function parameterSchema(parameter: Parameter): object {
  const value = valueSchema(parameter);
  const ranges = parameter.kind === 'real' || parameter.kind === 'count' ? [{ $ref: '#/definitions/range' }] : [];
  return {
    description: `${parameter.help}. Allowed: ${describeRange(parameter)}.`,
    anyOf: [value, { type: 'array', items: value, minItems: 1 }, ...ranges, { $ref: '#/definitions/expression' }],
  };
}

export function jsonSchema(): object {
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'mimo-sweep scenario',
    type: 'object',
    // Cases may hold the keys that are required.
    if: { required: ['cases'] },
    else: {
      anyOf: [
        ...['distance', 'profile', 'longitude', 'tx_longitude'].map((key) => ({ required: ['frequency', key] })),
        { required: ['snr', 'k_factor'] },
      ],
      if: { not: { required: ['modes'] } },
      then: { oneOf: [{ required: ['power'] }, { required: ['port_power'] }, { required: ['snr'] }] },
    },
    additionalProperties: false,
    properties: {
      $schema: { type: 'string' },
      name: { type: 'string', description: "Names the result file. The default is the scenario file's stem." },
      description: { type: 'string' },
      trials: {
        anyOf: [{ type: 'integer', minimum: 1, maximum: LIMITS.trials }, { enum: ['inf'] }],
        default: 1000,
        description: 'Trials for each point with fading; with precision, the most. inf gives the exact statistics.',
      },
      seed: parameterSchema(SEED),
      ...Object.fromEntries(
        [...NUMBERED_AXES].map(([key, { help, max }]) => [
          key,
          { type: 'integer', minimum: 1, maximum: max! + 1, description: `${help}.` },
        ]),
      ),
      precision: { ...scalar, description: 'A target for capacity_ci, in bit/s/Hz.' },
      keep: {
        type: 'object',
        description: 'Writes only the rows that best would pick.',
        additionalProperties: false,
        properties: {
          where: texts,
          by: text,
          ascending: { type: 'boolean' },
          top: { type: 'integer', minimum: 1 },
          pareto: text,
          per: texts,
          worst_over: texts,
          percentile: scalar,
          mean_over: texts,
          weight: scalar,
        },
      },
      variables: {
        type: 'object',
        description: 'Names of your own, each with a value, list, range or expression.',
        additionalProperties: { anyOf: [oneOrMany(scalar), { $ref: '#/definitions/range' }] },
      },
      cases: {
        description: 'Keys that change together: a list of cases, or the name of a table in CSV or .xlsx.',
        anyOf: [
          text,
          {
            type: 'array',
            minItems: 1,
            items: {
              type: 'object',
              properties: Object.fromEntries(POSITION_KEYS.map((key) => [key, positions])),
              additionalProperties: { type: ['number', 'string', 'boolean', 'null'] },
            },
          },
        ],
      },
      columns: {
        type: 'object',
        description: 'Headings of the table of cases, each with its key, or with ignore.',
        additionalProperties: text,
      },
      modes: {
        ...table,
        description: 'Modes, each with its throughput, its threshold and any power, radio and bandwidth.',
      },
      radio: { ...text, description: 'The radio among the modes, for the cases that name none.' },
      antennas: {
        ...table,
        description: 'A catalogue: each model with its diameter, gain, band, price and variables.',
      },
      profile: { ...table, description: 'The ground along the path: distance, elevation and any clutter.' },
      profiles: { ...table, description: 'Profiles that cases name, each with its name and a list for each column.' },
      ...Object.fromEntries(POSITION_KEYS.map((key) => [key, positions])),
      outage: { ...oneOrMany(scalar), description: 'Outage probabilities, as in [1%, 10%].' },
      rates: {
        anyOf: [oneOrMany(scalar), { $ref: '#/definitions/range' }],
        description: 'Rates in bit/s/Hz. Each adds the probability of a lower capacity.',
      },
      eigenvalues: { type: 'boolean', default: false, description: 'Adds the columns eigenvalues and dof.' },
      metrics: { ...oneOrMany({ enum: METRICS }), description: 'Adds columns.' },
      where: { ...oneOrMany({ type: 'string' }), description: 'Conditions that a point must meet to be kept.' },
      ...Object.fromEntries([...KEYS].map(([key, parameter]) => [key, parameterSchema(parameter)])),
    },
    definitions: {
      expression: { type: 'string', pattern: '^\\s*=' },
      range: {
        type: 'object',
        required: ['from', 'to'],
        additionalProperties: false,
        properties: {
          from: scalar,
          to: scalar,
          step: scalar,
          count: { type: 'integer', minimum: 1 },
          scale: { enum: ['linear', 'log'] },
        },
      },
    },
  };
}

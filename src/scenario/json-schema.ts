// The JSON Schema for editors, made from the parameter table.
import { LIMITS } from './limits.js';
import { describeRange, KEYS, type Parameter } from './parameters.js';

const scalar = { type: ['number', 'string'] };
const oneOrMany = (item: object): object => ({ anyOf: [item, { type: 'array', items: item }] });

function valueSchema(parameter: Parameter): object {
  const { kind, choices, min, max, above, below } = parameter;
  if (kind === 'choice') return { enum: choices };
  if (kind === 'flag') return { type: 'boolean' };
  const bounds = {
    minimum: min,
    exclusiveMinimum: above,
    maximum: max === Infinity ? undefined : max,
    exclusiveMaximum: below,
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
    anyOf: [{ required: ['frequency', 'distance'] }, { required: ['snr', 'k_factor'] }],
    oneOf: [{ required: ['power'] }, { required: ['snr'] }],
    additionalProperties: false,
    properties: {
      $schema: { type: 'string' },
      name: { type: 'string', description: "Names the result file. The default is the scenario file's stem." },
      description: { type: 'string' },
      trials: {
        type: 'integer',
        minimum: 1,
        maximum: LIMITS.trials,
        default: 1000,
        description: 'Trials for each point with fading.',
      },
      seed: { type: 'integer', minimum: 0, maximum: 2 ** 32 - 1, default: 0 },
      outage: { ...oneOrMany(scalar), description: 'Outage probabilities, as in [1%, 10%].' },
      eigenvalues: { type: 'boolean', default: false, description: 'Adds the columns eigenvalues and dof.' },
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

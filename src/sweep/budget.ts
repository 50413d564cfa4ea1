// Wires the physics in model/ to the parameters. The terms sum to `snr`, and `link` prints them.
import { dishGainDb, pathLossDb, thermalNoiseDbm } from '../model/budget.js';
import { knifeEdgeLossDb } from '../model/diffraction.js';
import { gasAttenuation } from '../model/gases.js';
import { availabilityFactor, rainCoefficients, rainLoss001Db } from '../model/rain.js';
import { LOSS_COLUMNS, lossesInUse, type LossKey, sourceOf } from '../scenario/lookup.js';
import { codeOf, type End } from '../scenario/parameters.js';
import { type Field } from './field.js';
import { type TileFields } from './tile-fields.js';

export interface BudgetTerm {
  name: string;
  label: string;
  sign: 1 | -1;
  db: Field;
}

/** Fields spare repeats within a tile and between neighbours. This spares those further apart. */
function remembered(f: (...args: number[]) => number): (...args: number[]) => number {
  const results = new Map<string, number>();
  return (...args) => {
    const key = args.join();
    if (results.size >= 2 ** 17) results.clear();
    if (!results.has(key)) results.set(key, f(...args));
    return results.get(key)!;
  };
}

const gasDbPerKm = remembered((frequency, ...air) => gasAttenuation(frequency / 1e9, air[0], air[1], air[2]));

function gasLoss(quantities: TileFields): Field {
  const perKm = quantities.derive(gasDbPerKm, 'frequency', 'air_temperature', 'pressure', 'water_vapour');
  return quantities.derive((on, db, distance) => (on ? (db * distance) / 1000 : 0), 'gases', perKm, 'distance');
}

/** A0.01. Dual polarisation takes the horizontal loss, which is the worse. */
export function rainLoss001(quantities: TileFields): Field {
  const vertical = codeOf('vertical');
  const [k, alpha] = (['k', 'alpha'] as const).map((name) =>
    quantities.derive(
      (frequency, polarization) => rainCoefficients(frequency / 1e9, polarization === vertical ? 90 : 0)[name],
      'frequency',
      'polarization',
    ),
  );
  return quantities.derive(
    (frequency, distance, rate, ...fit) => rainLoss001Db(frequency / 1e9, distance / 1000, rate, fit[0], fit[1]),
    'frequency',
    'distance',
    'rain_rate',
    k,
    alpha,
  );
}

function rainLoss(quantities: TileFields): Field {
  const factor = quantities.derive(
    (frequency, availability) => availabilityFactor(frequency / 1e9, availability),
    'frequency',
    'availability',
  );
  return quantities.derive((db, times) => db * times, rainLoss001(quantities), factor);
}

const LOSSES: Record<LossKey, { label: string; db(quantities: TileFields): Field }> = {
  gases: { label: 'Gases', db: gasLoss },
  rain_rate: { label: 'Rain', db: rainLoss },
  obstacle_height: {
    label: 'Diffraction',
    db: (quantities) =>
      quantities.derive(knifeEdgeLossDb, 'obstacle_height', 'obstacle_position', 'distance', 'wavelength'),
  },
};

export const gainOf = (quantities: TileFields, end: End): Field =>
  sourceOf(quantities.scenario, `${end}_radius`)
    ? quantities.once(`${end} dish gain`, () =>
        quantities.derive(dishGainDb, `${end}_radius`, `${end}_efficiency`, 'wavelength'),
      )
    : quantities.get(`${end}_gain`);

export function budgetTerms(quantities: TileFields): BudgetTerm[] {
  const term = (
    sign: 1 | -1,
    name: string,
    label: string,
    compute = (): Field => quantities.get(name),
  ): BudgetTerm => ({
    name,
    label,
    sign,
    db: quantities.once(`budget ${name}`, compute),
  });
  return [
    term(1, 'power', 'Transmit power'),
    term(1, 'tx_gain', 'Transmit gain', () => gainOf(quantities, 'tx')),
    term(1, 'rx_gain', 'Receive gain', () => gainOf(quantities, 'rx')),
    term(-1, 'path_loss', 'Path loss', () =>
      quantities.derive(pathLossDb, 'distance', 'wavelength', 'path_loss_exponent'),
    ),
    ...lossesInUse(quantities.scenario).map((key) =>
      term(-1, LOSS_COLUMNS[key], LOSSES[key].label, () => LOSSES[key].db(quantities)),
    ),
    term(-1, 'losses', 'Other losses'),
    term(-1, 'thermal_noise', 'Thermal noise', () =>
      quantities.derive(thermalNoiseDbm, 'noise_temperature', 'bandwidth'),
    ),
    term(-1, 'noise_figure', 'Noise figure'),
  ];
}

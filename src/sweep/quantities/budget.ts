// Wires the physics in model/ to the parameters. The terms sum to `snr`, and `link` prints them.
import { type Node } from '../../graph/node.js';
import { remembered } from '../../graph/remembered.js';
import { dishGainDb, fromDb, pathLossDb, thermalNoiseDbm } from '../../model/budget.js';
import { knifeEdgeLossDb } from '../../model/propagation/diffraction.js';
import { gasAttenuation } from '../../model/propagation/gases.js';
import { availabilityFactor, rainCoefficients, rainLoss001Db } from '../../model/propagation/rain.js';
import { codeOf, type End } from '../../scenario/keys/parameters.js';
import { hasRain, LOSS_COLUMNS, lossesInUse, type LossKey, mayGraze } from '../../scenario/lookup.js';
import { type Antennas } from './antennas.js';
import { rayFrequency, rayGain, rayWavelength } from './band.js';
import { type Names } from './names.js';
import { type Path } from './path.js';
import { sentPower, backOffOf, portsDb } from './power.js';
import { type RadioModes } from './radio-modes.js';

/** The names, with the parts of the model that a budget draws on. */
export type LinkNames = Names & { antennas: Antennas; path: Path; radioModes: RadioModes };

export function budgetUnitOf(name: string): string {
  if (name === 'power' || name === 'thermal_noise') return 'dBm';
  return name.endsWith('gain') ? 'dBi' : 'dB';
}

export interface BudgetTerm {
  name: string;
  label: string;
  sign: 1 | -1;
  db: Node;
}

/** The gases' loss is remembered, since it sums 79 spectral lines for each distinct input. */
const gasDbPerKm = remembered(gasAttenuation, 3000);

const rainK = remembered((ghz, tiltDeg) => rainCoefficients(ghz, tiltDeg).k);
const rainAlpha = remembered((ghz, tiltDeg) => rainCoefficients(ghz, tiltDeg).alpha);

export const gigahertz = (names: Names): Node => rayFrequency(names).div(1e9);

function gasLoss(names: Names): Node {
  const perKm = names.call(gasDbPerKm, gigahertz(names), 'air_temperature', 'pressure', 'water_vapour');
  return names.get('gases').choose(perKm.mul(names.get('distance')).div(1000), 0);
}

/**
 * The rain loss that is exceeded for 0.01% of a year, A0.01 of ITU-R P.530. Dual polarisation takes the horizontal loss, which
 * is the worse.
 */
export function rainLoss001(names: Names): Node {
  const ghz = gigahertz(names);
  const tiltDeg = names.get('polarization').equals(codeOf('vertical')).mul(90);
  const coefficients = [rainK, rainAlpha].map((formula) => names.call(formula, ghz, tiltDeg));
  return names.call(rainLoss001Db, ghz, names.get('distance').div(1000), 'rain_rate', ...coefficients);
}

const rainLoss = (names: Names): Node =>
  rainLoss001(names).mul(names.call(availabilityFactor, gigahertz(names), 'availability'));

const diffractionLoss = (names: Names): Node =>
  names.call(knifeEdgeLossDb, 'obstacle_height', 'obstacle_position', 'distance', rayWavelength(names));

const LOSSES: Record<LossKey, { label: string; db(names: LinkNames): Node }> = {
  gases: { label: 'Gases', db: gasLoss },
  rain_rate: { label: 'Rain', db: rainLoss },
  obstacle_height: { label: 'Diffraction', db: diffractionLoss },
  profile: { label: 'Diffraction', db: (names) => names.path.lossDb },
};

export const dishGain = (names: Names, end: End): Node =>
  names.call(dishGainDb, `${end}_radius`, `${end}_efficiency`, 'wavelength');

const efficiencyOf = (gainDb: number, radius: number, wavelength: number): number =>
  fromDb(gainDb - dishGainDb(radius, 1, wavelength));

export const dishEfficiency = (names: Names, end: End): Node =>
  names.call(efficiencyOf, `${end}_gain`, `${end}_radius`, 'wavelength');

/** A curved ground's diffraction adds to a knife edge's. */
function lossTerms(names: LinkNames): BudgetTerm[] {
  const terms = lossesInUse(names.scenario).map((key): BudgetTerm => ({
    name: LOSS_COLUMNS[key],
    label: LOSSES[key].label,
    sign: -1,
    db: LOSSES[key].db(names),
  }));
  if (!mayGraze(names.scenario)) return terms;
  const edge = terms.find(({ name }) => name === LOSS_COLUMNS.profile);
  const db = edge ? edge.db.add(names.antennas.grazingLossDb) : names.antennas.grazingLossDb;
  return [
    ...terms.filter((term) => term !== edge),
    { name: LOSS_COLUMNS.profile, label: LOSSES.profile.label, sign: -1, db },
  ];
}

export function budgetTerms(names: LinkNames): BudgetTerm[] {
  const term = (sign: 1 | -1, name: string, label: string, db = names.get(name)): BudgetTerm => ({
    name,
    label,
    sign,
    db,
  });
  return [
    term(1, 'power', 'Transmit power', sentPower(names)),
    term(1, 'tx_gain', 'Transmit gain', rayGain(names, 'tx')),
    term(1, 'rx_gain', 'Receive gain', rayGain(names, 'rx')),
    term(-1, 'path_loss', 'Path loss', names.call(pathLossDb, 'distance', rayWavelength(names), 'path_loss_exponent')),
    ...lossTerms(names),
    term(-1, 'losses', 'Other losses'),
    term(-1, 'thermal_noise', 'Thermal noise', names.call(thermalNoiseDbm, 'noise_temperature', 'bandwidth')),
    term(-1, 'noise_figure', 'Noise figure'),
  ];
}

const totalOf = ({ graph }: Names, terms: BudgetTerm[]): Node =>
  terms.reduce((total, { sign, db }) => (sign > 0 ? total.add(db) : total.sub(db)), graph.constant(0));

export const snrOf = (names: LinkNames): Node => totalOf(names, budgetTerms(names));

export const clearTerms = (names: LinkNames): BudgetTerm[] =>
  budgetTerms(names).filter(({ name }) => name !== LOSS_COLUMNS.rain_rate);

/** The snr without rain. */
export const clearSnr = (names: LinkNames): Node =>
  hasRain(names.scenario) ? totalOf(names, clearTerms(names)) : names.get('snr');

export const noiseLevel = (names: LinkNames): Node => names.own('thermal_noise').add(names.get('noise_figure'));

/** The levels that an installer sets and measures, in dBm. */
export interface Levels {
  portPower: Node;
  eirp: Node;
  /** What one receive element gets of the whole power, without rain. */
  received: Node;
}

/** `modePower` is that which the data sheet gives the mode that is sent. */
export function levelsOf(names: LinkNames, modePower?: Node): Levels {
  const backOff = modePower ? backOffOf(names, modePower) : 0;
  const total = sentPower(names).sub(backOff);
  return {
    portPower: total.sub(portsDb(names)),
    eirp: total.add(names.get('tx_gain')),
    received: clearSnr(names).add(noiseLevel(names)).sub(backOff),
  };
}

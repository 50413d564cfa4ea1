// The transmit power: as it is given, and as caps and a radio's modes leave it.
import { type Node } from '../../graph/node.js';
import { toDb } from '../../model/budget.js';
import { rivalOf } from '../../scenario/keys/parameters.js';
import { hasModePowers, sourceOf } from '../../scenario/lookup.js';
import { type Antennas } from './antennas.js';
import { type Names } from './names.js';
import { type RadioModes } from './radio-modes.js';

type PowerNames = Names & { antennas: Antennas; radioModes: RadioModes };

export const portsDb = (names: PowerNames): Node => names.call(toDb, names.antennas.ports('tx'));

/** The total, or that of one port, before any cap. Either follows from the other, and each case may give a different one. */
export function powerOf(names: PowerNames, name: 'power' | 'port_power'): Node {
  const [own, rival] = [name, rivalOf(name)!].map((key) => sourceOf(names.scenario, key));
  if (hasModePowers(names.scenario)) {
    const { highestPower } = names.radioModes;
    return name === 'power' ? highestPower.add(portsDb(names)) : highestPower;
  }
  if (!rival) return own ? names.valuesOf(own) : names.graph.constant(0);
  const other = names.valuesOf(rival);
  const derived = name === 'power' ? other.add(portsDb(names)) : other.sub(portsDb(names));
  if (!own) return derived;
  const value = names.valuesOf(own);
  const isByCase = own.form === 'axis' && own.along;
  return isByCase ? value.isNaN().choose(derived, value) : other.isNaN().choose(value, derived);
}

/** The power of one port, turned down to the caps. */
function capped(names: PowerNames, portPower: Node): Node {
  const { scenario } = names;
  const has = (key: string): boolean => sourceOf(scenario, key) !== undefined && !scenario.given.has('snr');
  const caps = [
    ...(has('max_power') ? [names.own('max_power')] : []),
    ...(has('max_eirp') ? [names.own('max_eirp').sub(names.get('tx_gain')).sub(portsDb(names))] : []),
  ];
  return caps.reduce((power, cap) => power.apply('min', cap), portPower);
}

/** The total that is sent. Under a radio's modes it is the highest. */
export function sentPower(names: PowerNames): Node {
  const portPower = names.own('port_power');
  const sent = capped(names, portPower);
  return sent === portPower
    ? names.get('power')
    : sent.below(portPower).choose(sent.add(portsDb(names)), names.get('power'));
}

/** The dB by which a mode of this power is sent below the highest. */
export const backOffOf = (names: PowerNames, modePower: Node): Node =>
  hasModePowers(names.scenario)
    ? capped(names, names.radioModes.highestPower).sub(capped(names, modePower))
    : names.graph.constant(0);

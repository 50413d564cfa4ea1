// What a node can stand for that only a back end can give.

/** The probability of a capacity below a rate, or an end of its interval. */
export interface ProbabilityKey {
  kind: 'probability' | 'probabilityLow' | 'probabilityHigh';
  index: number;
}

/** A statistic of the capacity over a row's trials. An outage or a rate is known by its index among the scenario's. */
export type StatisticKey =
  | { kind: 'capacity' | 'trials' | 'deviation' | 'confidence' | 'min' | 'max' }
  | { kind: 'outage' | 'outageLow' | 'outageHigh'; index: number }
  | ProbabilityKey;

/** An eigenvalue's index counts from the largest, and a required snr's is that of its demand. A mean comes from a selection. */
export type ResultKey =
  | StatisticKey
  | { kind: 'dof' }
  | { kind: 'mean'; name: string }
  | { kind: 'conditionNumber' | 'effectiveDof' }
  | { kind: 'eigenvalue'; index: number }
  | { kind: 'requiredSnr'; index: number };

export const isProbability = (key: ResultKey): key is ProbabilityKey => key.kind.startsWith('probability');

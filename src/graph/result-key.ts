// What a node can stand for that only a back end can give.

/** A statistic of the capacity over a row's trials. An outage is known by its index among the scenario's. */
export type StatisticKey =
  | { kind: 'capacity' | 'trials' | 'deviation' | 'confidence' | 'min' | 'max' }
  | { kind: 'outage' | 'outageLow' | 'outageHigh'; index: number };

/** An eigenvalue's index counts from the largest, and a required snr's is that of its demand. */
export type ResultKey =
  | StatisticKey
  | { kind: 'dof' }
  | { kind: 'conditionNumber' | 'effectiveDof' }
  | { kind: 'eigenvalue'; index: number }
  | { kind: 'requiredSnr'; index: number };

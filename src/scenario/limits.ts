// Limits on input, far above real use. Each is checked before the work that it bounds.
export const LIMITS = {
  fileBytes: 2 ** 20,
  tableBytes: 2 ** 26,
  unpackedBytes: 2 ** 27,
  cases: 100_000,
  /** Cases times the keys that any of them sets. */
  caseCells: 2 ** 27,
  columns: 16_384,
  /** The modes of one radio at one bandwidth, and the rows of a table of modes. */
  modes: 64,
  modeRows: 10_000,
  antennas: 10_000,
  /** Cases with positions of their own. */
  lists: 1000,
  /** This counts the points of all a scenario's profiles together. */
  profilePoints: 2e6,
  aliases: 100,
  nesting: 8,
  expressionLength: 2000,
  clauses: 100,
  outages: 64,
  rates: 64,
  /** Under `trials: inf`: the streams of a channel, and the rarest outage. */
  exactStreams: 8,
  exactOutage: 1e-6,
  samples: 1e7,
  subcarriers: 65_536,
  axisLength: 1e8,
  gridPoints: 1e12,
  trials: 2e9,
  ports: 256,
  kept: 1e7,
} as const;

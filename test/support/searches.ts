// Random searches, on grids just large enough to be compiled.
import fc from 'fast-check';

const range = (from, to, count) => ({ from, to, count });
const oneOf = (...values) => fc.constantFrom(...values);

export const GRID = {
  frequency: '42 GHz',
  power: 0,
  rows: 2,
  distance: '100..2100 step 50',
  rain_rate: [0, 25],
  spacing: '0.5..3.3 step 0.02',
  radius: '5 cm..50 cm step 1.5 cm',
};

const ARRAYS = [
  { rows: 2 },
  { rows: 2 },
  { rows: 1 },
  { rows: 3 },
  { rows: 2, cols: 2 },
  { tx_rows: 2, rx_rows: 3 },
  { tx_rows: 1, rx_rows: 4, theta: 20 },
  { rows: 2, rx_theta: 35, turn: 10 },
  { ring: 3 },
  { positions: [0, '= spacing', '= 2.7 * spacing'] },
  { rows: [1, 2] },
];

const SURROUNDINGS = [
  {},
  {},
  { polarization: 'dual', xpd: 12 },
  { pattern: 'f699', mispointing: 0.2 },
  { height: 25, roughness: 0.02 },
  { tx_height: 20, rx_height: 31, tx_pattern: 'f699', polarization: 'horizontal' },
  { height: 25, polarization: 'dual' },
];

const MODEMS = [{}, {}, { snr_gap: 6, stream_limit: 10 }, { stream_limit: 4 }, { snr_gap: 3 }, { stream_limit: 7.3 }];

const DROPS = [[], [], ['area <= distance / 600'], ['radius < 0.3', 'snr > 20'], ['floor(spacing * 100) % 3 != 0']];

const CLAUSES = [
  'distance >= 900 m',
  'area <= 1',
  'capacity >= 12',
  'capacity < 19',
  'throughput >= 224 Mbit/s',
  'distance <= 3 km && area <= 1.5',
  'capacity / area > 15 || radius > 0.35',
  'log10(capacity) * 10 > snr / 4',
  'capacity == 8',
  'spacing <= sqrt(wavelength * distance)',
];

const RANKINGS = [
  {},
  {},
  { by: 'area', ascending: true },
  { by: 'throughput' },
  { by: 'snr' },
  { by: 'radius', ascending: true },
  { ascending: true },
  { pareto: 'area' },
  { pareto: 'radius' },
  { by: 'throughput / (1 + area)' },
  { by: 'capacity - 4 * radius', pareto: 'area + spacing' },
  { by: 'area', ascending: true, pareto: 'distance' },
];

const AXES = ['distance', 'spacing', 'radius', 'rain_rate'];

export const keepsOver = (axes) =>
  fc
    .record({
      where: fc.subarray(CLAUSES, { maxLength: 2 }),
      ranking: oneOf(...RANKINGS),
      top: oneOf(undefined, 1, 7),
      worst_over: fc.oneof(fc.constant([]), fc.subarray(axes, { minLength: 1, maxLength: 2 })),
      per: fc.subarray(axes, { maxLength: 2 }),
    })
    .map(({ ranking, per, ...keep }) => ({
      ...keep,
      ...ranking,
      per: per.filter((axis) => !keep.worst_over.includes(axis)),
    }));

export const grids = fc
  .record({
    array: oneOf(...ARRAYS),
    surroundings: oneOf(...SURROUNDINGS),
    scheme: oneOf('equal', 'equal', 'waterfilling', 'mmse', 'zf', ['equal', 'mmse']),
    modem: oneOf(...MODEMS),
    where: oneOf(...DROPS),
    power: oneOf(-25, 0, 15),
    counts: oneOf([61, 75, 20], [300, 37, 8], [9, 260, 38]),
  })
  .map(({ array, surroundings, modem, counts: [distances, spacings, radii], ...keys }) => ({
    frequency: '38 GHz',
    distance: range(600, 4000, distances),
    radius: range(0.1, 0.4, radii),
    rain_rate: [0, 10, 30],
    spacing: range(0.7, 3, spacings),
    ...array,
    ...surroundings,
    ...modem,
    ...keys,
  }));

export const keeps = keepsOver(AXES);

const SHORT_KEEPS = [
  { per: 'distance' },
  { pareto: 'aperture', where: 'distance < rayleigh_distance' },
  { by: 'condition_number', ascending: true, worst_over: 'distance' },
  { where: 'condition_number < 12 && effective_dof > 1.2', per: 'distance', top: 2 },
  { by: 'eigenvalues[1] / eigenvalues[0]', where: 'eigenvalues[0] > 2', top: 5 },
];

/** At 140 GHz, where amplitudes differ. */
export const shortSearches = fc
  .record({
    array: oneOf(
      { rows: 2 },
      { rows: 3, origin: 'centre', rx_theta: 40 },
      { rows: 2, height: 0.2, lateral_offset: '9 lambda' },
      { origin: 'centre', cases: [{ rows: 2 }, { ring: 3 }, { positions: [0, '= spacing', '= 3 * spacing'] }] },
    ),
    keep: oneOf(...SHORT_KEEPS),
    scheme: oneOf('equal', 'waterfilling', 'mmse'),
    path_loss_exponent: oneOf(2, 2, 2.7),
  })
  .map(({ array, ...keys }) => ({
    frequency: '140 GHz',
    amplitudes: 'exact',
    distance: range(0.1, 0.6, 40),
    spacing: '1 λ..15 λ count 200',
    snr: range(0, 30, 35),
    eigenvalues: true,
    metrics: ['condition_number', 'effective_dof'],
    ...array,
    ...keys,
  }));

export const RADIO = [
  { mode: 'QPSK', throughput: '44 Mbit/s', threshold: '-86 dBm' },
  { mode: '64-QAM', throughput: '134 Mbit/s', threshold: '-73 dBm' },
  { mode: '1024-QAM', throughput: '224 Mbit/s', threshold: '-60 dBm' },
];

const PLANNING_KEEPS = [
  { where: 'achieved_availability >= 99.99%', by: 'area', ascending: true, per: 'distance' },
  { where: '5 min > rain_downtime && fade_margin < 30', by: 'area', ascending: true, per: 'rain_rate', top: 3 },
  { where: 'fade_margin >= 12', by: 'area', ascending: true, worst_over: ['distance', 'rain_rate'] },
  { where: 'achieved_availability < 99.9 || rain_downtime + multipath_downtime < 3', per: 'distance' },
  { by: 'achieved_availability', per: 'distance' },
  { by: 'fade_margin', pareto: 'area' },
  { by: 'multipath_downtime', ascending: true, worst_over: 'distance', top: 4 },
  { where: 'achieved_availability >= 0', by: 'fade_margin', ascending: true, top: 5 },
];

/** With a requirement, which some designs meet only at their limit and some never. */
export const planningSearches = fc
  .record({
    grid: grids,
    keep: oneOf(...PLANNING_KEEPS),
    required_throughput: oneOf('100 Mbit/s', '224 Mbit/s', ['50 Mbit/s', '448 Mbit/s']),
    hasModes: oneOf(false, false, true),
  })
  .map(({ grid, hasModes, ...keys }) => ({
    ...grid,
    ...keys,
    distance: { ...grid.distance, to: 9000 },
    geoclimatic_factor: 2e-4,
    latitude: 50,
    ...(hasModes && { modes: RADIO, scheme: 'mmse', snr_gap: undefined, stream_limit: undefined }),
  }));

export const FADING_GRID = {
  frequency: '42 GHz',
  power: -22,
  rows: 2,
  distance: '300..2100 step 200',
  spacing: '0.6..2.6 step 0.2',
  radius: '6 cm..30 cm step 1 cm',
  k_factor: [16, 4],
  trials: 4000,
};

const FADING = [
  {},
  {},
  { k_factor: ['inf', 8] },
  { k_factor: 3, rice_model: ['normalized', 'additive'] },
  { k_factor: 5, seed: [1, 2] },
  { k_factor: 5, scheme: ['equal', 'waterfilling', 'mmse'] },
  { scheme: 'zf', rows: 3, trials: 400 },
  { tx_rows: 3, rx_rows: 2, scheme: 'mmse', trials: 400 },
  { rows: 2, cols: 2, trials: 300 },
  { rows: [1, 2], correlation: 0.6 },
  { polarization: 'dual', xpd: 12, trials: 300 },
  { k_factor: 5, stream_limit: [9, 12], snr_gap: 4 },
  { radius: 0.2, distance: '300..2100 step 40' },
  { k_factor: 5, power: [-30, -20] },
  { trials: 'inf', distance: '300..2100 step 600' },
  { trials: 'inf', rows: 1, k_factor: [2, 'inf'] },
];

const FADING_CLAUSES = [
  ...['distance >= 900 m', 'area <= 0.8', 'capacity >= 17', 'capacity < 23', 'outage_1pct >= 15'],
  ...['throughput >= 300 Mbit/s || radius < 0.1', 'p_below_18 < 5%', 'p_below_18_high <= 0.2', 'capacity_std < 0.8'],
  ...['outage_10pct_low / capacity > 0.93', 'sqrt(capacity - 12) > 2', 'p_below_18 == 0', 'floor(capacity_min) != 15'],
];

const FADING_RANKINGS = [
  ...[{}, {}, { ascending: true }, { by: 'outage_1pct' }, { by: 'area', ascending: true }, { by: 'radius' }],
  ...[{ by: 'p_below_18', ascending: true }, { by: 'capacity - 2 * capacity_std' }, { by: 'round(capacity_max)' }],
  ...[{ by: 'outage_10pct / area' }, { by: 'abs(capacity - 19)', ascending: true }, { pareto: 'area' }],
  ...[
    { by: 'area', ascending: true, pareto: 'p_below_18' },
    { by: 'outage_1pct', pareto: 'radius + distance / 1e4' },
  ],
];

const FADING_GROUPS = [
  ...[{}, { per: 'distance' }, { per: 'spacing' }, { worst_over: 'distance' }, { worst_over: 'distance' }],
  ...[{ worst_over: 'spacing', per: 'distance' }, { worst_over: ['distance', 'spacing'] }],
];

export const fadingSearches = fc
  .tuple(
    oneOf(...FADING),
    oneOf(...DROPS),
    oneOf(...FADING_RANKINGS),
    oneOf(...FADING_GROUPS),
    fc.uniqueArray(oneOf(...FADING_CLAUSES), { maxLength: 2 }),
    oneOf(undefined, 1, 4),
  )
  .map(([keys, drops, ranking, groups, where, top]) => ({
    ...FADING_GRID,
    rates: 18,
    metrics: 'outage_ci',
    ...keys,
    where: drops,
    keep: { ...ranking, ...groups, where, top },
  }));

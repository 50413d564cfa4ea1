// The headings that planners give their columns, beside each key's own name. The manual's list is made from this table.

/** Letter case, spaces and punctuation do not count. */
export const HEADINGS: Record<string, string[]> = {
  case: ['Name', 'ID', 'Label', 'Link', 'Link ID', 'Link name', 'Hop', 'Hop ID', 'Hop name', 'Path ID', 'Path name'],
  distance: [
    ...['Length', 'Dist', 'Range', 'Span', 'Path length', 'Path distance'],
    ...['Link length', 'Link distance', 'Hop length', 'Hop distance'],
  ],
  frequency: [
    ...['Freq', 'Band', 'Frequency band', 'Carrier', 'Carrier frequency', 'Centre frequency', 'Center frequency'],
    ...['Operating frequency'],
  ],
  bandwidth: ['BW', 'Channel bandwidth', 'Channel BW', 'Channel width', 'Channel size', 'Channel spacing'],
  power: ['Total power', 'Total Tx power', 'Total transmit power'],
  port_power: [
    ...['Tx power', 'Tx pwr', 'Tx level', 'Tx output power', 'Ptx', 'Transmit power', 'Transmitter power'],
    ...['Output power', 'Radio power', 'Max Tx power', 'Power per port'],
  ],
  noise_figure: ['NF', 'Rx noise figure', 'Receiver noise figure'],
  losses: [
    ...['Loss', 'Feeder loss', 'Cable loss', 'Line loss', 'Waveguide loss', 'Branching loss', 'Coupler loss'],
    ...['Connector loss', 'Radome loss', 'Other loss', 'Misc loss', 'Miscellaneous loss', 'Additional loss'],
  ],
  gain: ['Antenna gain', 'Ant gain', 'Dish gain'],
  diameter: ['Antenna diameter', 'Ant diameter', 'Antenna size', 'Dish', 'Dish diameter', 'Dish size'],
  efficiency: ['Antenna efficiency', 'Aperture efficiency'],
  spacing: ['Antenna spacing', 'Antenna separation'],
  height: ['Antenna height', 'Ant height', 'Mast height'],
  polarization: ['Polarisation', 'Pol'],
  xpd: ['Antenna XPD', 'Cross-polar discrimination'],
  rain_rate: [
    'Rain',
    'Rainfall',
    'Rainfall rate',
    'Rain intensity',
    'R0.01',
    'Rain rate 0.01%',
    'Rain 0.01%',
    'Rain zone',
    'Rain region',
    'Rain climate',
    'Rain climatic zone',
    'ITU rain zone',
    'ITU rain region',
  ],
  availability: ['Avail', 'Target availability', 'Required availability', 'Availability target', 'Annual availability'],
  stream_limit: ['Modulation', 'Max modulation', 'Highest modulation'],
  water_vapour: ['Water vapor', 'Water vapour density', 'Water vapor density'],
  air_temperature: ['Ambient temperature'],
  required_throughput: ['Required capacity', 'Required rate', 'Target throughput', 'Target capacity'],
  geoclimatic_factor: ['Geoclimatic K', 'Geoclimatic factor K'],
  latitude: ['Lat'],
  longitude: ['Lon', 'Long', 'Lng'],
  altitude: ['Antenna altitude'],
  earth_factor: [
    'Earth radius factor',
    'Effective earth radius factor',
    'Earth K',
    'Earth K factor',
    'Refraction factor',
  ],
  max_power: ['Maximum power', 'Power limit', 'Tx power limit', 'Power cap', 'Licensed power'],
  max_eirp: ['Maximum EIRP', 'EIRP limit', 'EIRP cap', 'Licensed EIRP'],
  profile: ['Path profile', 'Terrain profile', 'Profile file'],
  radio: ['Radio model', 'Radio type', 'Equipment'],
  modes: ['Modes file', 'Modes table'],
};

/** Before or after the heading of a key that each end has, as in `Site A antenna gain`. */
export const END_WORDS = {
  tx: ['Tx', 'Transmit', 'A', 'Site A', '1', 'Site 1', 'Near end', 'Local', 'S1', 'End A', 'A end', 'Station A'],
  rx: ['Rx', 'Receive', 'B', 'Site B', '2', 'Site 2', 'Far end', 'Remote', 'S2', 'End B', 'B end', 'Station B'],
};

/** The keys that a link has only one of, though a table may give one for each direction. The worse counts. */
export const OF_BOTH_DIRECTIONS: Record<string, 'higher' | 'lower'> = {
  frequency: 'higher',
  port_power: 'lower',
  max_power: 'lower',
  max_eirp: 'lower',
};

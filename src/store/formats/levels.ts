// What an installer needs beside each design in a workbook.
import { type Node } from '../../graph/node.js';
import { pathLossDb } from '../../model/budget.js';
import { hasRain, hasRequiredMode, hasModePowers } from '../../scenario/lookup.js';
import { levelsOf } from '../../sweep/quantities/budget.js';
import { type Quantities } from '../../sweep/quantities/quantities.js';
import { summaryColumns } from '../../sweep/rows/columns.js';

/** A column of a sheet that no result holds. */
export interface LevelColumn {
  heading: string;
  node: Node;
}

/** With a radio, the levels are those of each mode that the sheet names. */
export function levelColumns(quantities: Quantities): LevelColumn[] {
  const { scenario, radioModes } = quantities;
  if (scenario.given.has('snr')) return [];
  const inMode = (suffix: string, mode?: string): LevelColumn[] => {
    const { portPower, eirp, received } = levelsOf(
      quantities,
      mode === undefined ? undefined : radioModes.powerOf(quantities.own(mode)),
    );
    return [
      { heading: `Transmit power${suffix} (dBm)`, node: portPower },
      { heading: `EIRP${suffix} (dBm)`, node: eirp },
      { heading: `Clear-air received level${suffix} (dBm)`, node: received },
    ];
  };
  const saysAvailability = hasRain(scenario) && !summaryColumns(scenario).some(({ name }) => name === 'availability');
  return [
    ...inMode('', scenario.radios && 'mode'),
    ...(hasRequiredMode(scenario) && hasModePowers(scenario) ? inMode(' in required mode', 'required_mode') : []),
    { heading: 'Free-space loss (dB)', node: quantities.call(pathLossDb, 'distance', 'wavelength', 2) },
    ...(saysAvailability ? [{ heading: 'Rain loss and SNR hold for (%)', node: quantities.get('availability') }] : []),
  ];
}

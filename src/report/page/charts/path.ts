// A row's ray over its terrain.
import { type TopLevelSpec } from 'vega-lite';
import { figures, formatValue } from '../../../base/format.js';
import { EARTH_RADIUS } from '../../../model/propagation/ground.js';
import { PATH } from '../content.js';
import { type Slices } from '../slices.js';

const ZONE_POINTS = 60;

export function pathChart(slices: Slices, row: number): TopLevelSpec {
  const of = (key: keyof typeof PATH): number => slices.number(PATH[key], row);
  const { distance, ground, top } = slices.data.outlines[of('outline')];
  const length = distance.at(-1)!;
  const start = ground[0] + of('txHeight');
  const end = ground.at(-1)! + of('rxHeight');
  const rayAt = (x: number): number => start + ((end - start) * x) / length;
  const zoneAt = (x: number): number => Math.sqrt((of('wavelength') * x * (length - x)) / length);
  const terrain = distance.map((x, i) => {
    const bulge = (x * (length - x)) / (2 * of('earthFactor') * EARTH_RADIUS);
    const room = rayAt(x) - top[i] - bulge;
    const radii = zoneAt(x) > 0 ? `, or ${figures(room / zoneAt(x), 3)} Fresnel radii` : '';
    const clutter = top[i] > ground[i] ? `, ${(top[i] - ground[i]).toFixed(1)} m of clutter` : '';
    const text = `${formatValue(x, 'm')}: ground at ${ground[i]} m${clutter}, and ${bulge.toFixed(1)} m of the earth's bulge\n${room.toFixed(1)} m under the ray${radii}`;
    return { x: x / 1000, ground: ground[i] + bulge, top: top[i] + bulge, text };
  });
  const zone = Array.from({ length: ZONE_POINTS + 1 }, (_, i) => {
    const x = (length * (1 - Math.cos((Math.PI * i) / ZONE_POINTS))) / 2;
    return { x: x / 1000, ray: rayAt(x), low: rayAt(x) - zoneAt(x), high: rayAt(x) + zoneAt(x) };
  });
  const masts = [
    { x: 0, low: ground[0], high: start },
    { x: length / 1000, low: ground.at(-1), high: end },
  ];
  const lowest = Math.min(...terrain.map((point) => point.ground), ...zone.map(({ low }) => low));
  const floor = 10 * Math.floor(lowest / 10 - 0.5);
  const y = (field: string): object => ({
    field,
    type: 'quantitative',
    title: 'height above the sea (m)',
    scale: { zero: false, domainMin: floor },
  });
  const band = (values: object[], mark: object, low: object, high: string): object => ({
    data: { values },
    mark,
    encoding: { y: y(high), y2: low },
  });
  return {
    encoding: { x: { field: 'x', type: 'quantitative', title: 'distance (km)', scale: { nice: false } } },
    layer: [
      band(terrain, { type: 'area', color: '#5c9e6a' }, { field: 'ground' }, 'top'),
      band(terrain, { type: 'area', color: '#c9b79c' }, { datum: floor }, 'ground'),
      band(zone, { type: 'area', opacity: 0.2 }, { field: 'low' }, 'high'),
      band(masts, { type: 'rule', color: '#333', size: 3 }, { field: 'low' }, 'high'),
      { data: { values: zone }, mark: 'line', encoding: { y: y('ray') } },
      {
        data: { values: terrain },
        mark: { type: 'circle', opacity: 0 },
        encoding: { y: y('top'), tooltip: { field: 'text' } },
      },
    ],
  } as TopLevelSpec;
}

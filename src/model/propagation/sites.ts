import geographiclib from 'geographiclib-geodesic';

/** The length of the geodesic on WGS 84, in metres. */
export const siteDistance = (latitude: number, longitude: number, farLatitude: number, farLongitude: number): number =>
  geographiclib.Geodesic.WGS84.Inverse(latitude, longitude, farLatitude, farLongitude).s12!;

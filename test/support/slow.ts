/** The options of a test that `npm test` leaves to `npm run test:slow`, so as to stay quick. */
export const SLOW = { tags: ['slow'] };

export const slowIf = (isSlow) => (isSlow ? SLOW : {});

/** The options of a test that `npm test` leaves to `npm run test:slow`, so as to stay quick. */
export const SLOW = { tags: ['slow'] };

/** One that only repeats another at a larger size, or on one more back end. `npm run test:long` runs it. */
export const LONG = { tags: ['long'] };

export const slowIf = (isSlow) => (isSlow ? SLOW : {});

export const longIf = (isLong, otherwise = {}) => (isLong ? LONG : otherwise);

// Earlier releases told some things only by the words of a message. Those words are in their files for good, so here alone it is
// safe to read them.

/** The warning that counts the points in the near field, in a file from before 0.3. */
export const nearFieldIn = (warnings: string[]): string | undefined =>
  warnings.find((text) => text.includes('near field'));

/** The warnings that count rows with an extrapolated rain law, in a file from before 0.4. */
export const extrapolationsIn = (findings: string[] = []): string[] =>
  findings.filter((text) => text.startsWith('rain_downtime:'));

/** Whether a run had to leave its GPU, by a journal from before 0.3. */
export const saysGpuWasLeft = (notes: string[]): boolean => notes.some((text) => text.includes('going on with'));

// Stands in for yargs's string-width in the bundle. yargs lays out its help on every run, and that package's
// Unicode tables take longer to load than a small sweep to run. The help has no wide characters.
export default (text: string): number => text.length;

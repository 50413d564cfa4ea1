// Preloaded into a benchmarked run, to report its peak memory and how long its main thread was busy.
if (process.argv[1]?.endsWith('mimo-sweep.cjs')) {
  process.on('exit', () => {
    const usage = {
      megabytes: process.resourceUsage().maxRSS / 1000,
      busySeconds: performance.eventLoopUtilization().active / 1000,
    };
    process.stderr.write(JSON.stringify(usage));
  });
}

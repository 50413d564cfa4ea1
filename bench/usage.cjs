// Preloaded into a benchmarked run, to report its peak memory and how long its main thread was busy.
const { existsSync, readFileSync } = require('node:fs');

// Where Linux gives the thread's own time, being pushed off a core does not count as work.
const SCHEDULER = '/proc/thread-self/schedstat';
const busySeconds = () =>
  existsSync(SCHEDULER)
    ? parseInt(readFileSync(SCHEDULER, 'latin1')) / 1e9
    : performance.eventLoopUtilization().active / 1000;

if (process.argv[1]?.endsWith('mimo-sweep.cjs')) {
  process.on('exit', () => {
    const usage = {
      megabytes: process.resourceUsage().maxRSS / 1000,
      busySeconds: busySeconds(),
      cpuSeconds: (process.cpuUsage().user + process.cpuUsage().system) / 1e6,
    };
    process.stderr.write(JSON.stringify(usage));
  });
}

// One timed process: `node contend.mjs CONTENDER JOB INPUT OUTPUT`. It prints its rows, peak memory and CPU time.
const [contender, job, input, output] = process.argv.slice(2);
const rows = await (await import(`./contenders/${contender}.mjs`))[job](input, output);
const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
console.log(JSON.stringify({ rows, peakMiB: maxRSS / 1024, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6 }));

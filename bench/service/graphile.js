// Measures graphile-worker on the database in DATABASE_URL, and prints one number.
//
//   graphile.js drain JOBS SLOTS [batching]   empty jobs a second
//   graphile.js latency JOBS                  the median of the milliseconds from adding a job to its start

import { setTimeout as sleep } from "node:timers/promises";

import { Logger, makeWorkerUtils, run } from "graphile-worker";

const shared = { connectionString: process.env.DATABASE_URL, logger: new Logger(() => () => {}), noHandleSignals: true };
const utils = await makeWorkerUtils(shared);
await utils.migrate();

/**
 * @param {number} jobs
 * @param {number} concurrency
 * @param {boolean} isBatching
 * @returns {Promise<number>}
 */
async function drain(jobs, concurrency, isBatching) {
  await utils.addJobs(Array.from({ length: jobs }, () => ({ identifier: "empty", payload: {} })));
  await utils.withPgClient((client) => client.query("VACUUM ANALYZE graphile_worker._private_jobs"));
  const worker = isBatching ? { localQueue: { size: 500 }, completeJobBatchDelay: 0, failJobBatchDelay: 0 } : {};
  /** @type {PromiseWithResolvers<number>} */
  const last = Promise.withResolvers();
  let [done, first] = [0, 0];
  const empty = () => {
    first ||= performance.now();
    if (++done === jobs) last.resolve(performance.now());
  };
  const runner = await run({ ...shared, concurrency, maxPoolSize: Math.max(concurrency, 10), taskList: { empty }, preset: { worker } });
  const seconds = ((await last.promise) - first) / 1000;
  await runner.stop();
  return jobs / seconds;
}

/**
 * @param {number} jobs
 * @returns {Promise<number>}
 */
async function latency(jobs) {
  /** @type {PromiseWithResolvers<number>} */
  let start = Promise.withResolvers();
  const runner = await run({ ...shared, concurrency: 2, taskList: { empty: () => start.resolve(performance.now()) } });
  const times = [];
  while (times.length < jobs) {
    await sleep(10);
    start = Promise.withResolvers();
    const added = performance.now();
    await utils.addJob("empty", {});
    times.push((await start.promise) - added);
  }
  await runner.stop();
  return times.sort((a, b) => a - b)[jobs >> 1];
}

const [mode, jobs, slots, batching] = process.argv.slice(2);
console.log(await (mode === "drain" ? drain(Number(jobs), Number(slots), Boolean(batching)) : latency(Number(jobs))));
await utils.release();

import { setTimeout } from "node:timers/promises";
import { threadId } from "node:worker_threads";
import { HeadwaterError } from "@headwater/core";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { numbers } from "./fixtures/numbers.mjs";
import { failureOf, idsOf, newLog, open, upTo } from "./sessions.js";

const ascending = (left, right) => left - right;
const committed = (lines) => JSON.parse(lines("commit")[0].slice("commit ".length));

function expectAllClosed(lines) {
  const partitions = (word) => lines(word).map((line) => line.split(" ")[1]);
  expect(partitions("open").length).toBeGreaterThan(0);
  expect(partitions("close").sort()).toEqual(partitions("open").sort());
  expect(lines("scan closed")).toHaveLength(1);
}

describe.each(["the calling thread", "workers"])("in %s", (place) => {
  const inWorkers = place === "workers";
  const connector = inWorkers ? numbers : { ...numbers, module: undefined };
  const start = (conf = {}) =>
    open([connector], { "headwater.minWorkerBytes": 0, "headwater.parallelism": 2, ...conf });

  test("rows come in partition order, unless that is lifted", async () => {
    const { hw, warnings } = start();
    const frame = hw.read.numbers({ slowFirst: true });
    const rows = await frame.collect();
    expect(rows.map(({ id, label }) => [id, label])).toEqual(upTo(60).map((id) => [id, `n${id}`]));
    expect(rows.every(({ thread }) => thread !== threadId)).toBe(inWorkers);
    expect(await frame.count()).toBe(60);
    const ids = [];
    for await (const batch of frame.batches({ ordered: false })) ids.push(...batch.getChild("id").toArray());
    expect(ids.sort(ascending)).toEqual(upTo(60));
    expect(warnings).toEqual([]);
  });

  test("unordered batches do not wait for a partition that is stuck", async () => {
    for await (const batch of start().hw.read.numbers({ fault: "wait" }).batches({ ordered: false })) {
      if (batch.getChild("id").get(4) === 59) return;
    }
    expect.unreachable();
  });

  test("any chain of steps gives and writes the rows that arrays would", async () => {
    const { hw } = start({ "headwater.bufferBytes": 3000 });
    const count = fc.integer({ min: 1, max: 7 });
    const step = fc.oneof(
      count.map((n) => [(frame) => frame.filter(`id % 7 <> ${n}`), (ids) => ids.filter((id) => id % 7 !== n)]),
      fc.nat(70).map((n) => [(frame) => frame.limit(n), (ids) => ids.slice(0, n)]),
      count.map((n) => [(frame) => frame.coalesce(n), (ids) => ids]),
      fc.constant([(frame) => frame.map(({ id }) => [id + 1], "id INT"), (ids) => ids.map((id) => id + 1)]),
    );
    const property = fc.asyncProperty(
      fc.nat(5),
      fc.array(step, { maxLength: 4 }),
      count,
      async (partitions, steps, n) => {
        const frame = steps.reduce((built, [next]) => next(built), hw.read.numbers({ partitions }));
        const expected = steps.reduce((ids, [, next]) => next(ids), upTo(partitions * 15));
        expect(await idsOf(frame)).toEqual(expected);
        expect(await frame.count()).toBe(expected.length);
        expect((await idsOf(frame.repartition(n))).sort(ascending)).toEqual(expected);
        const { log, lines } = newLog();
        expect((await frame.write.mode("append").numbers({ log })).rows).toBe(expected.length);
        expect(committed(lines).flatMap(({ ids }) => ids)).toEqual(expected);
        expect(committed(lines)).toHaveLength(Math.max(1, await frame.getNumPartitions()));
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 60 });
  });

  test("a tiny budget holds reading back, and no stream waits for another", async () => {
    const { hw } = start({ "headwater.bufferBytes": 1 });
    const { log, lines } = newLog();
    const stalled = hw.read.numbers({ log, batches: 50, rows: 200_000 }).select("id").batches();
    await stalled.next();
    const frame = hw.read.numbers({ partitions: 6, batches: 10 });
    expect(await Promise.all(upTo(4).map(() => idsOf(frame)))).toEqual(upTo(4).map(() => upTo(300)));
    expect(lines("batch").length).toBeLessThan(20);
    await stalled.return();
    expectAllClosed(lines);
  });

  test("leaving a loop, or reaching a limit, closes everything", async () => {
    const { hw } = start();
    const [early, limited] = [newLog(), newLog()];
    for await (const { id } of hw.read.numbers({ log: early.log, batches: 1e6 })) if (id === 7) break;
    expectAllClosed(early.lines);
    expect(await idsOf(hw.read.numbers({ log: limited.log, batches: 1e6 }).filter("id > 6").limit(2))).toEqual([7, 8]);
    expectAllClosed(limited.lines);
  });

  test.each(["wait", "hang"])("cancelling closes a task that does %s", async (fault) => {
    const { log, lines } = newLog();
    const controller = new AbortController();
    const frame = start().hw.read.numbers({ log, fault });
    const failure = failureOf(frame.count({ signal: controller.signal, onProgress: () => {} }));
    await vi.waitFor(() => expect(lines("open 0")).toHaveLength(1), 30_000);
    controller.abort("enough");
    expect(await failure).toMatchObject({ code: "OPERATION_CANCELED", cause: "enough" });
    expectAllClosed(lines);
  });

  test("stop cancels what runs and what was abandoned, and refuses more", async () => {
    const { hw } = start();
    const [running, abandoned] = [newLog(), newLog()];
    const batches = hw.read.numbers({ log: abandoned.log, fault: "wait" }).batches();
    await batches.next();
    const failure = failureOf(hw.read.numbers({ log: running.log, fault: "wait" }).collect());
    await vi.waitFor(() => expect(running.lines("open 0")).toHaveLength(1), 30_000);
    await hw.stop();
    expectAllClosed(running.lines);
    expectAllClosed(abandoned.lines);
    expect((await failure).code).toBe("OPERATION_CANCELED");
    await expect(batches.next()).rejects.toMatchObject({ code: "OPERATION_CANCELED" });
    await expect(hw.read.numbers().count()).rejects.toMatchObject({ code: "SESSION_STOPPED" });
  });

  test("an error comes after the rows before it, with its code and causes", async () => {
    const { log, lines } = newLog();
    const ids = [];
    const drain = async () => {
      for await (const { id } of start().hw.read.numbers({ log, fault: "throw", faultAt: 2 })) ids.push(id);
    };
    const error = await failureOf(drain());
    expect(ids).toEqual(upTo(35));
    expect(error).toBeInstanceOf(HeadwaterError);
    expect(error.code).toBe("CONNECTOR_FAILED");
    expect(error.message).toBe("The connector test-numbers failed to read: the disk is on fire");
    expect(error.cause).toMatchObject({ code: "EFIRE", cause: { name: "RangeError", message: "too hot" } });
    expectAllClosed(lines);
  });

  test("progress ends with the totals, and a task's warning arrives", async () => {
    const { hw, warnings } = start();
    const reports = [];
    await hw.read
      .numbers({ fault: "warn" })
      .filter("id < 50")
      .collect({ onProgress: (report) => reports.push(report) });
    expect(reports.at(-1)).toEqual({ rows: 50, bytesRead: 60, tasksDone: 4, totalTasks: 4 });
    expect(warnings).toEqual([{ code: "ODD", message: "Something is odd." }]);
  });

  test("a write commits its tasks' messages in order", async () => {
    const frame = start().hw.read.numbers({ slowFirst: true });
    const [all, merged] = [newLog(), newLog()];
    const summary = await frame.write.mode("append").numbers({ log: all.log });
    expect(summary).toEqual({ rows: 60, files: 4, bytes: 0, malformedRows: 0 });
    expect(committed(all.lines).flatMap(({ ids }) => ids)).toEqual(upTo(60));
    expect(committed(all.lines).every(({ thread }) => thread !== threadId)).toBe(inWorkers);
    await frame.write.mode("append").numbers({ log: merged.log, maxTasks: 1 });
    expect(committed(merged.lines).map(({ ids }) => ids)).toEqual([upTo(60)]);
    expect((await frame.write.mode("ignore").numbers()).rows).toBe(0);
  });

  test.each([
    ["read", { fault: "throw", faultAt: 2 }, {}],
    ["write", {}, { fault: "throw", faultAt: 2 }],
  ])("a failure to %s aborts the write", async (doing, read, write) => {
    const { log, lines } = newLog();
    const writer = start()
      .hw.read.numbers({ log, ...read })
      .write.mode("append");
    await expect(writer.numbers({ log, ...write })).rejects.toThrow(`failed to ${doing}: the disk is on fire`);
    expect([lines("commit"), lines("abort")]).toEqual([[], ["abort CONNECTOR_FAILED"]]);
    expectAllClosed(lines);
  });

  test("a cancelled write aborts, and says if rows may remain", async () => {
    const { log, lines } = newLog();
    const controller = new AbortController();
    const writer = start().hw.read.numbers({ log, fault: "wait" }).write.mode("append");
    const failure = failureOf(writer.numbers({ log, atomic: false, signal: controller.signal }));
    await vi.waitFor(() => expect(lines("open 0")).toHaveLength(1), 30_000);
    controller.abort();
    expect((await failure).message).toMatch(/cancelled.*not atomic/);
    expect([lines("commit"), lines("abort")]).toEqual([[], ["abort OPERATION_CANCELED"]]);
    expectAllClosed(lines);
  });
});

describe("workers", () => {
  const conf = { "headwater.minWorkerBytes": 0 };

  test("one that dies fails its action, and the session goes on", async () => {
    const { hw } = open([numbers], conf);
    const { log, lines } = newLog();
    const dying = hw.read.numbers({ fault: "exit", faultAt: 1 });
    await expect(dying.collect()).rejects.toMatchObject({ code: "WORKER_FAILED" });
    await expect(dying.write.mode("append").numbers({ log })).rejects.toMatchObject({ code: "WORKER_FAILED" });
    expect(lines("abort")).toEqual(["abort WORKER_FAILED"]);
    expect(await idsOf(hw.read.numbers())).toEqual(upTo(60));
  });

  test("a small job starts none", async () => {
    expect((await open([numbers]).hw.read.numbers({ partitions: 1 }).collect())[0].thread).toBe(threadId);
  });

  test("a scan that reads fast starts one later, and till then runs a task at a time", async () => {
    const usesWorker = async (options, parallelism = 2, condition = "id >= 0") => {
      const { hw } = open([numbers], { "headwater.minWorkerBytes": 100, "headwater.parallelism": parallelism });
      const frame = hw.read.numbers(options);
      return (await (condition ? frame.filter(condition) : frame).collect())[0].thread !== threadId;
    };
    const { log, lines } = newLog();
    expect(await usesWorker({ bytes: 500 })).toBe(true);
    expect(await usesWorker({ bytes: 600, readsFast: true })).toBe(true);
    expect(await usesWorker({ bytes: 1e9, readsFast: true }, 2, null)).toBe(false);
    expect(await usesWorker({ bytes: 600, readsFast: true }, 4, null)).toBe(true);
    expect(await usesWorker({ bytes: 500, readsFast: true, slowFirst: true, log })).toBe(false);
    expect(lines("close")).toEqual(upTo(4).map((partition) => `close ${partition}`));
  });

  test("a wide scan starts one later", async () => {
    const { hw } = open([numbers], { "headwater.minWorkerBytes": 100, "headwater.parallelism": 2 });
    const schema = ["thread INT", ...upTo(1023).map((index) => `c${index} INT`)].join(", ");
    const threadOf = async (bytes) => (await hw.read.schema(schema).numbers({ bytes, batches: 1 }).collect())[0].thread;
    expect(await threadOf(199)).toBe(threadId);
    expect(await threadOf(200)).not.toBe(threadId);
  });

  test("a module that cannot be imported costs one warning", async () => {
    const module = { url: new URL("./fixtures/absent.mjs", import.meta.url).href, export: "numbers" };
    const { hw, warnings } = open([{ ...numbers, module }], conf);
    for (const _ of upTo(2)) expect(await idsOf(hw.read.numbers())).toEqual(upTo(60));
    expect(warnings.map(({ code }) => code)).toEqual(["WORKERS_UNAVAILABLE"]);
  });
});

test("cancelling does not wait for ever for a map that is stuck", async () => {
  const { hw } = open();
  const controller = new AbortController();
  const stuck = hw.createDataFrame([{ id: 1 }]).map(async () => {
    await setTimeout(1);
    controller.abort();
    await new Promise(() => {});
  }, "id INT");
  const { signal } = controller;
  const errors = await Promise.all([stuck.collect({ signal }), stuck.count({ signal })].map(failureOf));
  expect(errors.map(({ code }) => code)).toEqual(["OPERATION_CANCELED", "OPERATION_CANCELED"]);
});

test("a row of short tasks that never wait still gives the event loop its turns", async () => {
  let turns = 0;
  const turnsSeen = new Set();
  const timer = setInterval(() => turns++, 1);
  onTestFinished(() => clearInterval(timer));
  function read(...args) {
    turnsSeen.add(turns);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    return numbers.reader.read(...args);
  }
  const { hw } = open([{ ...numbers, module: undefined, reader: { ...numbers.reader, read } }], {
    "headwater.parallelism": 1,
  });
  expect(await hw.read.numbers({ partitions: 200, batches: 1 }).count()).toBe(1000);
  expect(turnsSeen.size).toBeGreaterThan(10);
});

test("repartition deals rows out in turn, also when they spill to disk", async () => {
  const frame = open([numbers]).hw.read.numbers({ partitions: 3, batches: 4, rows: 250_000 }).select("id");
  const dealt = frame.repartition(3);
  expect(await dealt.getNumPartitions()).toBe(3);
  const ids = (await dealt.toArrow()).getChild("id").toArray();
  expect(ids.length).toBe(3e6);
  expect(ids.every((id, at) => id === (at % 1e6) * 3 + Math.floor(at / 1e6))).toBe(true);
  expect(await dealt.count()).toBe(3e6);
});

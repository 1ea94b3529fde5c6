import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { stageAll } from "../src/write/staging.js";

/** Stages files of the given sizes on storage that takes their chunks at once, and ends each when it is told to. */
function staging(sizes) {
  const ends = [];
  const system = {
    async stage(_path, chunks) {
      for await (const _chunk of chunks);
      await new Promise((resolve, reject) => ends.push({ resolve, reject }));
    },
  };
  async function* chunksOf(size) {
    yield new Uint8Array(size);
  }
  async function* files() {
    for (const [index, size] of sizes.entries()) yield { path: String(index), chunks: chunksOf(size) };
  }
  const state = { ends, outcome: undefined };
  const note = (outcome = "done") => Object.assign(state, { outcome });
  stageAll(system, files()).then(note, note);
  return state;
}

test("eight small files are stored at once, and all are waited for", async () => {
  const state = staging(Array(9).fill(10));
  await setImmediate();
  expect(state.ends).toHaveLength(8);
  for (const { resolve } of state.ends) resolve();
  await setImmediate();
  expect(state).toMatchObject({ ends: { length: 9 }, outcome: undefined });
  state.ends[8].resolve();
  await setImmediate();
  expect(state.outcome).toBe("done");
});

test("a large file is stored before the next begins", async () => {
  const { ends } = staging([2 ** 21, 10]);
  await setImmediate();
  expect(ends).toHaveLength(1);
  ends[0].resolve();
  await setImmediate();
  expect(ends).toHaveLength(2);
});

test.each([3, 20])("among %i files, a late failure is thrown once the others have ended", async (count) => {
  const state = staging(Array(count).fill(10));
  await setImmediate();
  const [first, ...others] = state.ends;
  const error = new Error("the disk is full");
  first.reject(error);
  await setImmediate();
  expect(state.outcome).toBeUndefined();
  for (const { resolve } of others) resolve();
  await setImmediate();
  expect(state).toMatchObject({ ends: { length: Math.min(count, 8) }, outcome: error });
});

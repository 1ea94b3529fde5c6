import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { createSession } from "../src/index.js";

const hw = createSession();
const range = (length) => Array.from({ length }, (_, index) => index);
const MANY = range(10_000).map((id) => ({ id }));

describe("rows as objects", () => {
  test("keep text whole where ASCII, other letters, long values and nulls mix", async () => {
    const texts = ["plain text of some length", "", null, "x".repeat(3000)];
    const rows = range(3000).map((index) => ({ text: index % 701 === 700 ? "né 語 🌍" : texts[index % 4] }));
    expect(await hw.createDataFrame(rows, "text STRING").collect()).toEqual(rows);
  });

  test.for([5, 300])("take any text as a key, in %i columns", async (count) => {
    const odd = ['"}); throw 1; ({"', "a\\\n\u2028b", "__proto__", "position", "7"];
    const row = Object.fromEntries(range(count).map((index) => [odd[index] ?? `c${index}`, index]));
    const [found] = await hw.createDataFrame([row]).collect();
    expect(Object.entries(found)).toEqual(Object.entries(row));
  });

  test("are made where Node forbids generated code", () => {
    const script = `import { createSession } from "@headwater/core";
      console.log(JSON.stringify(await createSession().createDataFrame([{ a: 1, b: "x" }]).collect()));`;
    const flags = ["--disallow-code-generation-from-strings", "--input-type=module", "--eval", script];
    expect(JSON.parse(execFileSync(process.execPath, flags, { encoding: "utf8" }))).toEqual([{ a: 1, b: "x" }]);
  });
});

describe("the iterator of rows", () => {
  test("answers calls that overlap in order, and then ends", async () => {
    const rows = hw.createDataFrame(MANY).toLocalIterator();
    const first = await rows.next();
    const rest = await Promise.all(MANY.map(() => rows.next()));
    expect([first, ...rest].map(({ value }) => value)).toEqual([...MANY, undefined]);
  });

  test("gives no more rows once it has been closed or thrown into", async () => {
    const [closed, failed] = range(2).map(() => hw.createDataFrame(MANY).toLocalIterator());
    await Promise.all([closed.next(), failed.next()]);
    const [, afterReturn] = await Promise.all([closed.return(undefined), closed.next()]);
    await expect(failed.throw(new Error("enough"))).rejects.toThrow("enough");
    expect([afterReturn.done, (await closed.next()).done, (await failed.next()).done]).toEqual([true, true, true]);
  });
});

import type { Context } from "@headwater/core";
import type { FileSplit } from "../format.js";
import { LineChunks } from "./line-chunks.js";

/** The lines that a split of a UTF-8 file owns, some at a time and without their ends. Empty lines are among them. */
export async function* readLines(
  split: FileSplit,
  context: Pick<Context, "warn" | "signal" | "conf">,
): AsyncGenerator<string[]> {
  let memory = Buffer.alloc(0);
  const chunks = new LineChunks(split, { encoding: "UTF-8" }, context, (length) => {
    if (memory.length < length) memory = Buffer.allocUnsafeSlow(length);
    return memory;
  });
  for (let length = await chunks.next(); length > 0; length = await chunks.next()) {
    const lines = memory.toString("utf8", 0, length).split(/\r\n?|\n/);
    if (lines.at(-1) === "") lines.pop();
    yield lines;
  }
}

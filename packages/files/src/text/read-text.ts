import type { Context } from "@headwater/core";
import type { InputFile } from "../format.js";
import { LineChunks } from "./line-chunks.js";

const PIECE_BYTES = 2 ** 17;

/** A whole file's text without its byte order mark, in pieces that end between any two characters. */
export async function* readText(
  file: InputFile,
  encoding: string,
  context: Pick<Context, "warn" | "signal" | "conf">,
): AsyncGenerator<string> {
  let memory = Buffer.alloc(0);
  const reserve = (length: number) => {
    if (memory.length < length) memory = Buffer.allocUnsafeSlow(length);
    return memory;
  };
  const split = { file, start: 0, end: file.size };
  const chunks = new LineChunks(split, { encoding, cutsLines: true }, context, reserve, PIECE_BYTES);
  for (let length = await chunks.next(); length > 0; length = await chunks.next())
    yield memory.toString("utf8", 0, length);
}

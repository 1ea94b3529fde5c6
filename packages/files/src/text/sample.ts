// The front of a text file, from which a format detects its options.
import { isUtf8 } from "node:buffer";
import type { Context } from "@headwater/core";
import type { InputFile } from "../format.js";
import { type Charset, findCharset } from "./charset-names.js";
import { isWide, readAsUtf8, toUtf8 } from "./charsets.js";
import { doubtfulCharset } from "./errors.js";

const SAMPLE_BYTES = 2 ** 20;
/** The most files whose character sets are compared. */
const COMPARED_FILES = 8;

/** How a file begins, in hexadecimal: with a byte order mark, or with ASCII characters and so with zeros. */
const OPENINGS: readonly (readonly [RegExp, Charset])[] = [
  [/^(0000feff|000000..000000)/, "UTF-32BE"],
  [/^(fffe0000|..000000..000000)/, "UTF-32LE"],
  [/^(feff|00..00)/, "UTF-16BE"],
  [/^(fffe|..00..00)/, "UTF-16LE"],
  [/^efbbbf/, "UTF-8"],
];
/** Western text has few accents in a row, and no symbols inside its words. */
const firstNotWestern = (text: string) =>
  /[^\0-\x7f]{3}|[a-z][^\0-\x7f\p{L}\p{Pd}\s’´·…®™°][a-z]|[a-z][ŠŒŽŸÀ-Þ][a-z]/u.exec(text);

export interface TextSample {
  readonly path: string;
  /** Without a byte order mark. It may end anywhere. */
  readonly text: string;
  readonly encoding: Charset;
  /** Whether there is nothing else to read, in this file or another. */
  readonly isAll: boolean;
}

async function frontOf(file: InputFile): Promise<Buffer> {
  const memory = Buffer.allocUnsafe(file.compressed ? SAMPLE_BYTES : Math.min(file.size, SAMPLE_BYTES));
  const reader = file.open();
  try {
    return memory.subarray(0, await reader.read(memory));
  } catch (error) {
    // The read that follows gives the whole lines before the damage, so they need their options too.
    const lines = memory.subarray(0, memory.subarray(0, reader.salvaged ?? 0).lastIndexOf("\n") + 1);
    if (lines.length === 0) throw error;
    return lines;
  }
}

function charsetOf(front: Buffer): Charset {
  const opening = front.toString("hex", 0, 8);
  const marked = OPENINGS.find(([pattern]) => pattern.test(opening));
  if (marked) return marked[1];
  if (isUtf8(front)) return "UTF-8";
  // UTF-8 with some damage, or cut inside a character, has more good characters than bad ones.
  const text = new TextDecoder().decode(front, { stream: front.length === SAMPLE_BYTES });
  const count = (pattern: RegExp) => text.length - text.replace(pattern, "").length;
  return count(/\ufffd/g) > count(/[\u0080-\ufffc]/g) ? "windows-1252" : "UTF-8";
}

async function decoded(front: Buffer, charset: Charset): Promise<string> {
  if (!isWide(charset)) return new TextDecoder().decode(toUtf8(front, charset, () => {}));
  let at = 0;
  const read = async (target: Uint8Array) => {
    const length = front.copy(target, 0, at);
    at += length;
    return length;
  };
  const memory = Buffer.allocUnsafe(2 * front.length + 4);
  return new TextDecoder().decode(memory.subarray(0, await readAsUtf8({ read }, charset, () => {}).read(memory)));
}

/** Reads up to a megabyte of the first file, in the given character set or else in the one that its bytes suggest. */
export async function sampleText(
  files: readonly InputFile[],
  given: string | undefined,
  context: Pick<Context, "warn">,
): Promise<TextSample> {
  const [{ path }] = files;
  const front = await frontOf(files[0]);
  const encoding = findCharset(given ?? "") ?? charsetOf(front);
  const text = await decoded(front, encoding);
  if (given === undefined && encoding === "windows-1252") {
    const doubt = firstNotWestern(text);
    if (doubt) context.warn(doubtfulCharset(path, text.slice(Math.max(0, doubt.index - 8), doubt.index + 12)));
    // Any bytes are valid in this set, so nothing later would notice a file in another.
    const step = Math.ceil(files.length / COMPARED_FILES);
    for (let index = files.length - 1; index > 0; index -= step) {
      const other = await frontOf(files[index]);
      if (charsetOf(other) === encoding || other.every((byte) => byte < 0x80)) continue;
      const [garbled = ""] = /.{0,8}[^\0-\x7f].{0,8}/.exec(await decoded(other, encoding)) ?? [];
      context.warn(doubtfulCharset(files[index].path, garbled));
    }
  }
  return { path, text, encoding, isAll: files.length === 1 && front.length < SAMPLE_BYTES };
}

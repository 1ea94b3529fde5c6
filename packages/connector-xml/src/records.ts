import type { TaskContext } from "@headwater/core";
import type { InputFile } from "@headwater/files";
import { nameOf } from "./elements.js";
import { documentText } from "./encoding.js";
import { documentAbandoned, documentCutShort, elementsSkipped, noRows, rowTooLong } from "./errors.js";
import type { ReadOptions } from "./options.js";
import { findRowTag } from "./row-tag.js";
import { RowScanner, type XmlRecord } from "./scanner.js";

const MAX_ROW_CHARACTERS = 2 ** 27;
const NAMES_TO_SUGGEST = 8;

/** A file's records, some at a time, with a warning for whatever is lost around them. */
export async function* readRecords(file: InputFile, task: TaskContext<ReadOptions>): AsyncGenerator<XmlRecord[]> {
  const { options } = task;
  const { path } = file;
  const rowTag = options.rowTag ?? (await findRowTag(file, task));
  const others = new Set<string>();
  let hasRows = false;
  const scanner = new RowScanner((tag, depth) => {
    const name = nameOf(tag, options);
    if (name === rowTag) hasRows = true;
    else if (depth > 0 && others.size < NAMES_TO_SUGGEST) others.add(name);
    return name === rowTag;
  });
  for await (const piece of documentText(file, options.encoding, task)) {
    yield scanner.write(piece);
    if (scanner.stop) {
      task.warn(documentAbandoned(path, scanner.stop.line, scanner.stop.cause));
      return;
    }
    if (scanner.heldCharacters > MAX_ROW_CHARACTERS) throw rowTooLong({ path, line: scanner.line }, MAX_ROW_CHARACTERS);
  }
  yield scanner.finish();
  if (scanner.isInRoot) task.warn(documentCutShort(path));
  if (rowTag === undefined || others.size === 0) return;
  if (!hasRows) task.warn(noRows(path, rowTag, others));
  else if (options.rowTag === undefined) task.warn(elementsSkipped(path, rowTag, others));
}

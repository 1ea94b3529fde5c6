// `escapeFormulas`: a spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
import { buildColumn, type ColumnBatch, readColumn, type StructField } from "@headwater/core";

/** White space in front is no protection, since the writer or the spreadsheet may trim it. */
const FORMULA = /^(?:[\t\r\n]|[\p{Cc}\s]*[=+\-@＝＋－＠])/u;

export const asText = (text: string) => (FORMULA.test(text) ? `'${text}` : text);

/** Numbers and times keep their signs. Bytes count only if they are written as UTF-8. */
export function withoutFormulas(
  batch: ColumnBatch,
  fields: readonly StructField[],
  bytesAreText: boolean,
): ColumnBatch {
  const columns = batch.columns.map((column, index) => {
    const { kind } = fields[index].type;
    if (kind !== "string" && !(kind === "binary" && bytesAreText)) return column;
    const texts = readColumn({ kind: "string" }, column);
    const escaped = texts.map((text) => (typeof text === "string" ? asText(text) : text));
    return escaped.every((text, row) => text === texts[row]) ? column : buildColumn({ kind: "string" }, escaped);
  });
  return { length: batch.length, columns };
}

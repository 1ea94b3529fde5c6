// Spark's tables for `show`.
import { printable } from "../printable.js";

const ESCAPES: Record<string, string> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  "\f": "\\f",
  "\b": "\\b",
  "\v": "\\v",
  "\x07": "\\a",
};
const FULL_WIDTH =
  /[\u1100-\u115F\u2E80-\uA4CF\uAC00-\uD7A3\uF900-\uFAFF\uFE10-\uFE19\uFE30-\uFE6F\uFF00-\uFF60\uFFE0-\uFFE6]/g;
const MIN_WIDTH = 3;

/** Control characters would break the table, or give commands to the terminal. */
const oneLine = (text: string) => text.replace(/\p{Cc}/gu, (control) => ESCAPES[control] ?? printable(control));
const widthOf = (text: string) => text.length + (text.match(FULL_WIDTH)?.length ?? 0);
const widest = (texts: readonly string[]) => texts.reduce((width, text) => Math.max(width, widthOf(text)), MIN_WIDTH);
const padding = (text: string, width: number) => " ".repeat(width - widthOf(text));

export interface TableText {
  readonly names: readonly string[];
  readonly rows: readonly (readonly string[])[];
  readonly hasMore: boolean;
  /** The most characters in a cell, or 0 for any number. */
  readonly truncate: number;
  readonly vertical: boolean;
}

function gridLines(header: readonly string[], rows: readonly string[][], alignRight: boolean): string[] {
  const widths = header.map((name, index) => widest([name, ...rows.map((row) => row[index])]));
  const rule = `+${widths.map((width) => "-".repeat(width)).join("+")}+`;
  const pad = (cell: string, index: number) =>
    alignRight ? padding(cell, widths[index]) + cell : cell + padding(cell, widths[index]);
  const line = (cells: readonly string[]) => `|${cells.map(pad).join("|")}|`;
  return [rule, line(header), rule, ...rows.map(line), rule];
}

function recordLines(header: readonly string[], rows: readonly string[][]): string[] {
  const [nameWidth, cellWidth] = [widest(header), widest(rows.flat())];
  return rows.flatMap((row, number) => [
    `-RECORD ${number}`.padEnd(nameWidth + cellWidth + 5, "-"),
    ...row.map(
      (cell, index) => ` ${header[index]}${padding(header[index], nameWidth)} | ${cell}${padding(cell, cellWidth)} `,
    ),
  ]);
}

export function tableText({ names, rows, hasMore, truncate, vertical }: TableText): string {
  const cut = (text: string) => {
    if (truncate <= 0 || text.length <= truncate) return text;
    return truncate < 4 ? text.slice(0, truncate) : `${text.slice(0, truncate - 3)}...`;
  };
  const [header, cells] = [names.map(oneLine), rows.map((row) => row.map((text) => cut(oneLine(text))))];
  const lines = vertical ? recordLines(header, cells) : gridLines(header, cells, truncate > 0);
  let footer = hasMore ? `only showing top ${rows.length} ${rows.length === 1 ? "row" : "rows"}` : "";
  if (vertical && rows.length === 0) footer = "(0 rows)";
  return [...lines, footer].join("\n");
}

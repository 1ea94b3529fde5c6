// Finds how a sample is cut into rows and values, and where its table begins.
import type { ReadOptions } from "./options.js";
import { Tokenizer } from "./tokenize.js";

const SEPARATORS = [",", ";", "\t", "|"];
export const SAMPLE_ROWS = 2048;
/** The rows on which separators are compared, and among which the header is looked for. */
const FRONT_ROWS = 64;
/** Numbers, dates and times, which are seldom the names of columns. */
const DATA_LIKE = /^[-+(]?[$€£]?\.?\d[\d.,:/+\-TZ\s]*([eE][+-]?\d+|[%)]|[AP]M)?$|^(true|false)$/i;

export interface SampleRow {
  /** The lines of the sample before it. */
  readonly line: number;
  readonly text: string;
  readonly cells: readonly string[];
  /** How many of the cells hold more than spaces. */
  readonly filled: number;
  readonly isOdd: boolean;
}

/** Cuts a text, whose lines end in LF, into rows. */
export function rowsOf(text: string, options: ReadOptions, most = SAMPLE_ROWS): SampleRow[] {
  const tokenizer = new Tokenizer({ ...options, multiLine: true, lineSep: undefined, emptyValue: "" }, "\n");
  const rows: SampleRow[] = [];
  for (let at = 0, line = 0; at < text.length && rows.length < most; ) {
    const { tokens, end, next, oddity } = tokenizer.read(text.slice(at));
    const cells = tokens.map((token) => token ?? "");
    const own = text.slice(at, at + end);
    const filled = cells.filter((cell) => cell.trim() !== "").length;
    // A stray quote makes the tokenizer keep the one that opened the value.
    const isOdd =
      oddity !== undefined ||
      cells.some((cell) => cell[0] === options.quote && own.includes(cell) && !own.includes(options.quote + cell));
    if (cells.length > 0) rows.push({ line, text: own, cells, filled, isOdd });
    line += own.includes("\n") ? own.split("\n").length : 1;
    at += Math.max(1, next);
  }
  return rows;
}

/** The number of values that most rows have, and the share of the rows that have it. */
function usualWidth(rows: readonly SampleRow[]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [[width, count] = [0, 0]] = [...counts].sort((left, right) => right[1] - left[1] || right[0] - left[0]);
  return { width, share: count / Math.max(1, rows.length) };
}

const isName = (cell: string) => cell.trim() !== "" && !DATA_LIKE.test(cell.trim());

/** The separator that gives the most even table with a row of names. A lone column gets `fallback`. */
export function findSeparator(text: string, options: ReadOptions, fallback: string): string {
  const scored = SEPARATORS.flatMap((sep) => {
    if (!text.includes(sep)) return [];
    const rows = rowsOf(text, { ...options, sep }, FRONT_ROWS).filter(({ filled }) => filled > 0);
    const { width, share } = usualWidth(rows.filter(({ cells }) => cells.length > 1));
    const cut = rows.filter(({ cells }) => cells.length > 1);
    if (cut.length === 0) return [];
    // Under a lone name, commas are more likely part of the values, unless a row of names follows.
    const isTitled = cut[0] !== rows[0];
    const isTable = () =>
      cut.some((row, at) => isHeaderOf(row, cut.slice(at + 1))) ||
      (sep !== "," && share === 1 && rows.indexOf(cut[0]) + cut.length === rows.length);
    if (isTitled && (cut.length < 2 || !isTable())) return [];
    const even = (share * cut.length) / rows.length;
    const odd = rows.filter(({ isOdd }) => isOdd).length / rows.length;
    // Commas are common inside values, and the other separators are not.
    const likelihood = sep === "," ? 0 : sep === fallback ? 0.1 : 0.01;
    return [{ sep, score: even - odd + likelihood + Math.min(width, 100) / 2000 }];
  });
  return scored.sort((left, right) => right.score - left.score)[0]?.sep ?? fallback;
}

/** Quotes inside quotes are doubled, unless the sample reads better with backslashes. */
export function findEscape(text: string, options: ReadOptions): string {
  const { quote } = options;
  if (quote === "") return options.escape;
  const first = text.indexOf(`\\${quote}`);
  if (first < 0) return quote;
  const faults = (escaper: string) =>
    rowsOf(text, { ...options, escape: escaper }, Infinity).filter(({ isOdd }) => isOdd).length;
  return faults("\\") < faults(quote) ? "\\" : quote;
}

/** The positions of the columns that hold mostly numbers, dates or booleans. */
function typedColumns(rows: readonly SampleRow[], width: number): number[] {
  const front = rows.slice(0, FRONT_ROWS);
  return [...Array(width).keys()].filter((at) => {
    const cells = front.map(({ cells }) => cells[at]?.trim() ?? "").filter(Boolean);
    return cells.filter((cell) => DATA_LIKE.test(cell)).length * 2 > cells.length;
  });
}

/** Whether a row is all names, with data of another kind beneath one of them. */
function isHeaderOf({ cells, filled }: SampleRow, below: readonly SampleRow[]): boolean {
  return cells.filter(isName).length === filled && typedColumns(below, cells.length).some((at) => isName(cells[at]));
}

/** The position of the table's first row, after any title and notes. */
export function findTableStart(rows: readonly SampleRow[]): number {
  const front = rows.slice(0, FRONT_ROWS);
  const widest = Math.max(0, ...front.map(({ filled }) => filled));
  const isSparse = ({ filled }: SampleRow) => filled * 2 <= widest || (filled <= 2 && widest > 3);
  const start = front.findIndex((row, at) => {
    if (at === 0 || row.filled < Math.max(2, widest - 1) || row.cells.filter(isName).length * 2 <= row.filled)
      return false;
    const above = front.slice(0, at);
    const below = rows.slice(at + 1);
    const followsGap = row.line > above[at - 1].line + 1;
    // A lone name may head one column whose values hold the separator.
    const isLoneName = at === 1 && widest === 2 && !followsGap && /^[\p{L}\d_ ]+$/u.test(above[0].text);
    const isAllNames = row.cells.filter(isName).length === row.filled;
    if (above.every(({ filled }) => filled === 1) && !isLoneName && isAllNames) return true;
    return (
      (above.every(isSparse) || (followsGap && above.every(({ filled }) => filled <= 2))) && isHeaderOf(row, below)
    );
  });
  return Math.max(0, start);
}

/** A first row is a header unless it is like the rows beneath it. Years or dates in rising order are names. */
export function hasHeader([first, ...rest]: readonly SampleRow[], names: readonly string[]): boolean {
  const cells = first.cells.map((cell) => cell.trim());
  if (cells.some((cell, at) => cell.toLowerCase() === names[at]?.toLowerCase())) return true;
  const typed = typedColumns(rest.length > 0 ? rest : [first], cells.length).filter((at) => cells[at] !== "");
  if (typed.length === 0 || typed.some((at) => isName(cells[at]))) return true;
  const isPeriod = (cell = "") => /^(19|20)\d\d($|[-/])/.test(cell);
  const rises = typed.every((at, rank) => isPeriod(cells[at]) && (rank === 0 || cells[at] > cells[typed[rank - 1]]));
  return rises && rest.some((row) => typed.some((at) => row.cells[at] && !isPeriod(row.cells[at])));
}

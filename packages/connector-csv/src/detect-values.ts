// Finds how a sample spells its numbers, booleans and missing values.
import { findTimes } from "./detect-times.js";
import type { ReadOptions } from "./options.js";
import { type Marks, numberRewriter } from "./spellings.js";

export interface Column {
  readonly name: string;
  /** Each once, without the spaces around it. */
  readonly values: readonly string[];
}

/** Says why a column stays text. `reason` goes on from the value. */
export type Doubt = (column: Column, value: string, reason: string) => void;

const MISSING = /^(n\/?a|#n\/a|n\.a\.|null|\(null\)|<na>|none|nil|nat|\\N|-+|[–—?.])$/i;
const BOOLEANS = [
  ["yes", "no"],
  ["y", "n"],
  ["t", "f"],
  ["ja", "nein"],
  ["wahr", "falsch"],
  ["oui", "non"],
  ["vrai", "faux"],
  ["verdadero", "falso"],
];
const PLAIN_NUMBER = /^[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf(inity)?)$/i;
const TYPED = /^(true|false)$|^(\d{1,4}|\p{L}{3,9})[-/. ](\d\d?,?|\p{L}{3,9})[-/. ]\d{1,4}\b/iu;
/** A number with a unit, a currency or an accountant's sign, or in other digits. */
const DRESSED =
  /^(\p{Sc} ?-?|-\p{Sc}|−)\d[\d.,]*$|^\(\d[\d.,]*\)$|^-?\d[\d.,]*(-|\s?[%\p{Sc}]|\s\p{L}{1,3})$|^[０-９．－.]+$/u;
const STYLES: readonly Marks[] = [
  ...[undefined, ",", " ", "'"].map((groupingMark) => ({ decimalMark: "." as const, groupingMark })),
  ...[undefined, ".", " "].map((groupingMark) => ({ decimalMark: "," as const, groupingMark })),
] as Marks[];

const NUMBER_LIKE = /^[+-]?[.,]?\d[\d.,'’\s]*(e[+-]?\d+)?$/i;
const isNumberLike = (value: string) => PLAIN_NUMBER.test(value) || NUMBER_LIKE.test(value);

function findMarks(
  columns: readonly Column[],
  options: ReadOptions,
  given: ReadonlySet<string>,
  doubt: Doubt,
): Partial<Marks> {
  const keys = (["decimalMark", "groupingMark"] as const).filter((key) => given.has(key));
  const styles = STYLES.filter((style) => keys.every((key) => style[key] === options[key]));
  const rewriters = styles.map(numberRewriter);
  const numeric = columns.flatMap((column) => {
    const example = column.values.find((value) => /[.,'’\s]/.test(value));
    if (example === undefined || !column.values.every(isNumberLike)) return [];
    const fits = styles.filter((_, at) =>
      column.values.every((value) => PLAIN_NUMBER.test(rewriters[at](value) ?? "")),
    );
    return fits.length === 0
      ? []
      : [{ column, example, fits, marks: new Set(fits.map(({ decimalMark }) => decimalMark)) }];
  });
  const proven = new Set(numeric.flatMap(({ marks }) => (marks.size === 1 ? [...marks] : [])));
  const open = numeric.filter(({ marks, example }) => marks.size > 1 && /[.,]/.test(example));
  let decimalMark: Marks["decimalMark"] = proven.size === 1 ? [...proven][0] : ".";
  if (proven.size !== 1 && open.length > 0) {
    // Semicolons suggest a country where 1.234 is over a thousand. With a comma for the mark, it stays text.
    if (proven.size === 0 && options.sep === ";" && open.every(({ example }) => example.includes(".")))
      decimalMark = ",";
  }
  const isSure = (entry: (typeof numeric)[number]) => proven.size === 1 || !open.includes(entry);
  const needs = numeric
    .filter(isSure)
    .map(({ fits }) => fits.find((style) => style.decimalMark === decimalMark)?.groupingMark);
  const groupingMark = needs.find((mark) => mark !== undefined);
  for (const { column, example, fits } of numeric) {
    if (
      fits.some((style) => style.decimalMark === decimalMark && [undefined, groupingMark].includes(style.groupingMark))
    )
      continue;
    const ways = [...new Map(fits.toReversed().map((style) => [style.decimalMark, style])).values()].map(
      (style) =>
        `decimalMark="${style.decimalMark}"${style.groupingMark ? ` with groupingMark="${style.groupingMark}"` : ""}`,
    );
    doubt(column, example, `has marks that the rest of the file does not explain. Set ${ways.join(", or ")}`);
  }
  return { decimalMark, groupingMark };
}

/** Only a column with both words shows that they are booleans: N alone may be north. */
function findBooleans(columns: readonly Column[]): Partial<ReadOptions> {
  const spelt: [string[], string[]] = [[], []];
  for (const { values } of columns) {
    if (values.length > 6) continue;
    const words = new Set(values.map((value) => value.toLowerCase()));
    const pair = BOOLEANS.find((both) => words.size === 2 && both.every((word) => words.has(word)));
    if (pair) for (const value of values) spelt[pair.indexOf(value.toLowerCase())].push(value);
  }
  return spelt[0].length === 0 ? {} : { trueValues: [...new Set(spelt[0])], falseValues: [...new Set(spelt[1])] };
}

/** Warns of a column that a few cells, or the dress of its numbers, keep from having a type. */
function checkStrays(column: Column, doubt: Doubt): void {
  const { values } = column;
  const strays = values.filter((value) => !isNumberLike(value) && !TYPED.test(value));
  if (strays.length === 0) return;
  // Letters and digits together are a code, as the other values then are.
  const isCode = (value: string) => /^(?=.*\d)(?=.*[a-z])[\w-]+$/i.test(value);
  if (strays.every((value) => DRESSED.test(value))) {
    doubt(
      column,
      strays[0],
      "is more than a plain number. Take the sign or the unit off in a query, and cast the rest",
    );
  } else if (strays.length <= 2 && values.length >= 3 * strays.length && !strays.some(isCode)) {
    doubt(column, strays[0], "is unlike its other values. If it stands for a missing one, add it to nullValues");
  }
}

/** Python and JavaScript spell the numbers that are not finite in other ways than Spark. */
function findNonFinite(columns: readonly Column[]): Partial<ReadOptions> {
  const words = columns.flatMap(({ values }) =>
    values.some((value) => /\d/.test(value)) && values.every(isNumberLike)
      ? values.filter((value) => !/\d/.test(value))
      : [],
  );
  const find = (pattern: RegExp) => words.find((word) => pattern.test(word));
  return { nanValue: find(/^nan$/i), positiveInf: find(/^\+?inf/i), negativeInf: find(/^-inf/i) };
}

export function findSpellings(
  sampled: readonly Column[],
  options: ReadOptions,
  given: ReadonlySet<string>,
  doubt: Doubt,
): Partial<ReadOptions> {
  const isMissing = (value: string) =>
    value === options.nullValue || (options.nullValues?.includes(value) ?? MISSING.test(value));
  const columns = sampled.map(({ name, values }) => ({ name, values: values.filter((value) => !isMissing(value)) }));
  const booleans = findBooleans(columns);
  const words = new Set([...(booleans.trueValues ?? []), ...(booleans.falseValues ?? [])]);
  const missing = sampled.flatMap(({ values }, at) => {
    const rest = columns[at].values;
    if (rest.length === 0 || rest.length === values.length) return [];
    const isTyped = rest.every((value) => isNumberLike(value) || TYPED.test(value) || words.has(value));
    return isTyped ? values.filter((value) => value !== options.nullValue && isMissing(value)) : [];
  });
  for (const column of columns) checkStrays(column, doubt);
  return {
    ...(given.has("locale") ? {} : findMarks(columns, options, given, doubt)),
    ...findTimes(columns, options, doubt),
    ...findNonFinite(columns),
    ...booleans,
    nullValues: missing.length > 0 ? [...new Set(missing)] : undefined,
  };
}

import { textOptions, textReadOptions } from "@headwater/files";
import * as z from "zod/mini";

const SEPARATOR_ESCAPES: Readonly<Record<string, string>> = {
  t: "\t",
  r: "\r",
  b: "\b",
  f: "\f",
  '"': '"',
  "'": "'",
  "\\": "\\",
  u0000: "\0",
};
const SEPARATOR_ESCAPE = /\\(u0000|[trbf"'\\])/g;

/** The separator that the `sep` option spells: a backslash and a `t` are a tab, and so on. */
export function separatorOf({ sep }: { readonly sep: string }): string {
  return sep.replace(SEPARATOR_ESCAPE, (_, name: string) => SEPARATOR_ESCAPES[name]);
}

function option<Schema extends z.ZodMiniType>(schema: Schema, description: string, ...aliases: string[]): Schema {
  return schema.check(z.meta(aliases.length > 0 ? { description, aliases } : { description }));
}

function flag(initial: boolean, description: string, ...aliases: string[]) {
  return option(z._default(z.boolean(), initial), description, ...aliases);
}

function text(initial: string, description: string) {
  return option(z._default(z.string(), initial), description);
}

const character = z.string().check(z.refine((value) => value.length <= 1, "must be one character, or empty"));
const separator = z.string().check(
  z.refine((sep) => sep !== "", "must not be empty"),
  z.refine(
    (sep) => !sep.replace(SEPARATOR_ESCAPE, "").includes("\\"),
    "may have a backslash only before t, r, b, f, a quote, another backslash or u0000",
  ),
);
const lineEnd = z.string().check(z.refine(({ length }) => length === 1 || length === 2, "must be 1 or 2 characters"));
const extension = z
  .string()
  .check(z.refine((name) => /^(\p{L}+|[\w-]{3})$/u.test(name), "must be letters, or three letters and digits"));

const shared = {
  sep: option(
    z._default(separator, ","),
    "What separates values: one character or several. `\\t` is a tab.",
    "delimiter",
  ),
  header: flag(false, "Whether the first line of each file holds the names of the columns."),
  quote: option(z._default(character, '"'), "The character around a value that holds a separator. Empty for none."),
  escape: option(z._default(character, "\\"), 'The character before a quote inside quotes. RFC 4180 files need `"`.'),
  charToEscapeQuoteEscaping: option(
    z.optional(character),
    "The character before an escape that stands for itself. By default the escape.",
  ),
  comment: option(z._default(character, ""), "The character that starts a comment line. By default there is none."),
  nullValue: text("", "The text of a null."),
  lineSep: option(z.optional(lineEnd), "What ends a line. By default LF, CRLF and CR are read, and LF is written."),
  ...textOptions(),
};

function spellings(description: string) {
  return option(z.optional(z.array(z.string())), description);
}

const readOnly = {
  detect: flag(false, "Whether to find the options that are not given from the first megabyte, and to infer types."),
  skipRows: option(
    z._default(z.int().check(z.gte(0)), 0),
    "The lines to skip at the top of each file, such as a title. Each file is then read by one task.",
  ),
  skipEmptyRows: flag(false, "Whether to skip rows that hold only separators and spaces."),
  ignoreTrailingSeparators: flag(false, "Whether to ignore empty values after the last named column."),
  trimSpaces: flag(false, "Whether to drop white space around names, and around values that are not STRING."),
  decimalMark: option(z._default(z.enum([".", ","]), "."), "What comes before the fraction of a number."),
  groupingMark: option(
    z.optional(z.literal([",", ".", " ", "'"])),
    "What may stand between the thousands of a number. It must differ from `decimalMark`.",
  ),
  nullValues: spellings("More texts of a null, such as `NA`, in columns that are not STRING."),
  trueValues: spellings("More texts of true, such as `yes`."),
  falseValues: spellings("More texts of false, such as `no`."),
  losslessTypes: flag(
    false,
    "Whether inference keeps as STRING what a type would change: `007`, `12F`, `09:30`, or more digits than a DOUBLE holds.",
  ),
  inferSchema: flag(false, "Whether to find the types of the columns, in one more pass. Otherwise all are STRING."),
  preferDate: flag(true, "Whether inference may find DATE columns.", "prefersDate"),
  enforceSchema: flag(true, "Whether the schema applies whatever a header says. If false, the names must agree."),
  multiLine: flag(false, "Whether a quoted value may hold line breaks."),
  nanValue: text("NaN", "The text of a FLOAT or DOUBLE that is not a number."),
  positiveInf: text("Inf", "The text of positive infinity."),
  negativeInf: text("-Inf", "The text of negative infinity."),
  maxColumns: option(z._default(z.int().check(z.gte(1)), 20480), "The most values in a row. More fail the read."),
  maxCharsPerColumn: option(
    z._default(z.int().check(z.gte(-1)), -1),
    "The most characters in a value, or -1 for no limit. More fail the read.",
  ),
  unescapedQuoteHandling: option(
    z._default(
      z.enum(["STOP_AT_DELIMITER", "STOP_AT_CLOSING_QUOTE", "BACK_TO_DELIMITER", "SKIP_VALUE", "RAISE_ERROR"]),
      "STOP_AT_DELIMITER",
    ),
    "What a quote without an escape does inside a quoted value.",
  ),
  columnPruning: option(
    z.optional(z.boolean()),
    "Whether a row is judged on the selected columns alone. By default `spark.sql.csv.parser.columnPruning.enabled`, and false with `multiLine`.",
  ),
  inputBufferSize: option(
    z.optional(z.int().check(z.gte(1))),
    "The bytes to read at a time, a megabyte by default. It does not change the rows.",
  ),
  ...textReadOptions(),
};

const writeOnly = {
  quoteAll: flag(false, "Whether to quote every value."),
  escapeQuotes: flag(true, "Whether to quote every value that holds a quote."),
  escapeFormulas: flag(false, "Whether text that a spreadsheet would run as a formula gets an apostrophe in front."),
  extension: option(z._default(extension, "csv"), "The extension of the part files."),
};

/** Programs often pass one set of options to a read and a write, so each knows the other's keys. */
function knownKeys(shape: object): { openKeys: string[] } {
  return { openKeys: Object.keys(shape) };
}

export const readOptions = z
  .object({
    ...shared,
    emptyValue: text("", "What an empty pair of quotes is read as."),
    ignoreLeadingWhiteSpace: flag(false, "Whether to drop white space before a value."),
    ignoreTrailingWhiteSpace: flag(false, "Whether to drop white space after a value."),
    ...readOnly,
  })
  .check(z.meta(knownKeys(writeOnly)));

export const writeOptions = z
  .object({
    ...shared,
    emptyValue: text('""', "What an empty string is written as."),
    ignoreLeadingWhiteSpace: flag(true, "Whether to drop white space at the start of a value."),
    ignoreTrailingWhiteSpace: flag(true, "Whether to drop white space at the end of a value."),
    ...writeOnly,
    singleVariantColumn: readOnly.singleVariantColumn,
  })
  .check(z.meta(knownKeys(readOnly)));

export const settings = z.object({
  "spark.sql.csv.parser.columnPruning.enabled": flag(true, "The default of the `columnPruning` option."),
  "spark.sql.csv.filterPushdown.enabled": flag(true, "Whether a row that a filter rejects escapes being malformed."),
});

export type ReadOptions = z.output<typeof readOptions>;
export type WriteOptions = z.output<typeof writeOptions>;

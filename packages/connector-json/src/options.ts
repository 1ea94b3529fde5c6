import { findCharset, textOptions, textReadOptions } from "@headwater/files";
import * as z from "zod/mini";

function flag(initial: boolean, description: string, ...aliases: string[]) {
  return z
    ._default(z.boolean(), initial)
    .check(z.meta(aliases.length > 0 ? { description, aliases } : { description }));
}

function optionalFlag(description: string) {
  return z.optional(z.boolean()).check(z.meta({ description }));
}

const shared = {
  lineSep: z
    .optional(z.string().check(z.refine((text) => text !== "", "must not be empty")))
    .check(z.meta({ description: "What ends a line. By default LF, CRLF and CR are read, and LF is written." })),
  ...textOptions(),
};

const readOnly = {
  detect: flag(false, "Whether to find the options that are not given, such as `multiLine`, from the first megabyte."),
  multiLine: flag(false, "Whether each file is one value, an object or an array of them, on any number of lines."),
  primitivesAsString: flag(false, "Whether numbers and booleans are inferred as STRING.", "primitiveAsString"),
  prefersDecimal: flag(false, "Whether numbers with a fraction are inferred as DECIMAL where they fit one."),
  inferTimestamp: flag(false, "Whether strings may be inferred as TIMESTAMP."),
  dropFieldIfAllNull: flag(false, "Whether inference leaves out fields that hold only nulls and empty values."),
  allowComments: flag(false, "Whether `//` and `/* */` comments are allowed."),
  allowUnquotedFieldNames: flag(false, "Whether a key may lack its quotes."),
  allowSingleQuotes: flag(true, "Whether a string may be in single quotes."),
  allowNumericLeadingZeros: flag(false, "Whether a number may begin with zeros, as in `007`."),
  allowNonNumericNumbers: flag(
    true,
    "Whether `NaN`, `Infinity`, `+Infinity`, `-Infinity`, `+INF` and `-INF` are numbers.",
  ),
  allowBackslashEscapingAnyCharacter: flag(false, "Whether a backslash may come before any character."),
  allowUnquotedControlChars: flag(false, "Whether a string may hold control characters, such as a tab, unescaped."),
  maxNestingDepth: z
    ._default(z.int().check(z.gte(1), z.lte(1000)), 1000)
    .check(z.meta({ description: "The deepest nesting of a record, at most 1000. A deeper one is malformed." })),
  maxNumLen: z
    ._default(z.int().check(z.gte(1)), 1000)
    .check(z.meta({ description: "The most digits in a number. A record with more is malformed." })),
  maxStringLen: z
    .optional(z.int().check(z.gte(0)))
    .check(z.meta({ description: "The most characters in a string. A record with more is malformed." })),
  useUnsafeRow: optionalFlag("How Spark holds rows in memory. Either way the rows are the same."),
  ...textReadOptions(),
};

const writeOnly = {
  ignoreNullFields: optionalFlag(
    "Whether to leave out fields that are null. By default `spark.sql.jsonGenerator.ignoreNullFields`.",
  ),
  pretty: flag(false, "Whether to indent each record over several lines."),
  writeNonAsciiCharacterAsCodePoint: flag(false, "Whether to write characters beyond ASCII as `\\uXXXX`."),
};

/** Programs often pass one set of options to a read and a write, so each knows the other's keys. */
function knownKeys(shape: object): { openKeys: string[] } {
  return { openKeys: Object.keys(shape) };
}

const encoding = z
  .optional(z.string().check(z.refine((name) => shared.encoding.safeParse(name).success && !!findCharset(name))))
  .check(
    z.meta({
      description: "The character set. By default UTF-8, and with `multiLine` UTF-16 and UTF-32 are detected too.",
      aliases: ["charset"],
    }),
  );

export const readOptions = z.object({ ...shared, encoding, ...readOnly }).check(z.meta(knownKeys(writeOnly)));

export const writeOptions = z
  .object({ ...shared, ...writeOnly, singleVariantColumn: readOnly.singleVariantColumn })
  .check(z.meta(knownKeys(readOnly)));

export const settings = z.object({
  "spark.sql.json.filterPushdown.enabled": flag(true, "Whether a row that a filter rejects escapes being malformed."),
  "spark.sql.jsonGenerator.ignoreNullFields": flag(true, "The default of the `ignoreNullFields` option."),
});

export type ReadOptions = z.output<typeof readOptions>;
export type WriteOptions = z.output<typeof writeOptions>;

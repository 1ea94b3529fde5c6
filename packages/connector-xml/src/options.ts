import { findCharset, textOptions, textReadOptions } from "@headwater/files";
import * as z from "zod/mini";

function flag(initial: boolean, description: string) {
  return z._default(z.boolean(), initial).check(z.meta({ description }));
}

function text(initial: string, description: string, schema = z.string()) {
  return z._default(schema, initial).check(z.meta({ description }));
}

const bare = z.string().check(z.refine((value) => !/^<|>$/.test(value), "must be given without angle brackets"));
const filled = z.refine<string>((value) => value.trim() !== "", "must not be empty");

const shared = {
  rowTag: z
    .optional(bare.check(z.trim(), filled))
    .check(z.meta({ description: "The name of the element that is a row. Required." })),
  attributePrefix: text("_", "What begins the name of a field that is an attribute."),
  valueTag: text(
    "_VALUE",
    "The field for the text of an element with attributes or children.",
    z.string().check(filled),
  ),
  nullValue: z
    .optional(z.string())
    .check(z.meta({ description: "The text that stands for null. Without it, a null is left out." })),
  ...textOptions(),
};

const { enableDateTimeParsingFallback: _notInXml, ...modeOptions } = textReadOptions();

const readOnly = {
  detect: flag(false, "Whether to find `encoding` from the bytes too, and to set `inferRowTag` and `losslessTypes`."),
  losslessTypes: flag(
    false,
    "Whether inference keeps as STRING what a type would change: `007`, `09:30`, or more digits than a DOUBLE holds.",
  ),
  inferRowTag: flag(false, "Whether, without `rowTag`, the rows are the child that the root repeats. Not in Spark."),
  excludeAttribute: flag(false, "Whether attributes are left out."),
  ignoreNamespace: flag(false, "Whether names lose their namespace prefix, so that `p:a` is `a`."),
  ignoreSurroundingSpaces: flag(true, "Whether white space around a value is cut."),
  wildcardColName: text("xs_any", "The STRING or `ARRAY<STRING>` field that gets the elements that no other names."),
  inferSchema: flag(true, "Whether inference finds the types of values. Otherwise all are STRING."),
  prefersDecimal: flag(false, "Whether numbers with a fraction are inferred as DECIMAL where they fit one."),
  preferDate: flag(true, "Whether a date without `dateFormat` must be exactly `yyyy-MM-dd`."),
  ...modeOptions,
  multiLine: z
    ._default(z.boolean().check(z.refine((value) => value, "must be true: a file is read as one document")), true)
    .check(z.meta({ description: "Only `true`: a file is one document." })),
  rowValidationXSDPath: z
    .optional(z.string().check(z.refine(() => false, "is not supported. Validate the file first, as with xmllint")))
    .check(z.meta({ description: "Refused: rows are not checked against an XSD." })),
};

const writeOnly = {
  rootTag: text(
    "ROWS",
    "The element around the rows, with any attributes, as in `books lang='en'`.",
    bare.check(filled),
  ),
  declaration: text(
    'version="1.0" encoding="UTF-8" standalone="yes"',
    "What the XML declaration holds. If empty, there is none.",
    bare,
  ),
  arrayElementName: text("item", "The element for each item of an array within an array."),
  indent: text("    ", "One step of indentation. If empty, each row is one line."),
  validateName: flag(true, "Whether a field's name must be a valid XML name."),
};

const encoding = z
  .optional(z.string().check(z.refine((name) => shared.encoding.safeParse(name).success && !!findCharset(name))))
  .check(
    z.meta({
      description: "The character set. By default that of the byte order mark or the declaration, or else UTF-8.",
      aliases: ["charset"],
    }),
  );

// Programs often pass one set of options to a read and a write, so each knows the other's keys.
export const readOptions = z
  .object({ ...shared, encoding, ...readOnly })
  .check(z.meta({ openKeys: Object.keys(writeOnly) }));

export const writeOptions = z
  .object({ ...shared, ...writeOnly, singleVariantColumn: readOnly.singleVariantColumn })
  .check(z.meta({ openKeys: Object.keys(readOnly) }));

export type ReadOptions = z.output<typeof readOptions>;
export type WriteOptions = z.output<typeof writeOptions>;

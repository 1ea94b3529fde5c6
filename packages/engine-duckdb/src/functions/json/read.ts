// JSON text to values of a type, for `from_json`.
import { type DataType, HeadwaterError, type StoredValue } from "@headwater/core";
import { fitInteger, isFloating, isIntegral, isInterval, typeSql, valueFromText } from "@headwater/core/internal";
import {
  dayNumberOf,
  decodeBase64,
  type JsonSyntax,
  type JsonValue,
  NAMED_NUMBERS,
  parseTimestampNtz,
  type TimeZone,
} from "@headwater/kernels";
import { timePattern } from "../scalars/local-time.js";
import { type JsonOptions, TIME_OPTIONS } from "./options.js";
import { bareText, LIMITS, parseJson } from "./paths.js";

/** Gives undefined for a value that is not of the type. */
type Reader<Value = JsonValue> = (value: Value) => StoredValue | undefined;

const SYNTAX_DEFAULTS = {
  allowComments: false,
  allowUnquotedFieldNames: false,
  allowSingleQuotes: true,
  allowNumericLeadingZeros: false,
  allowNonNumericNumbers: true,
  allowBackslashEscapingAnyCharacter: false,
  allowUnquotedControlChars: false,
};
const CORRUPT_OPTION = "columnNameOfCorruptRecord";

export const READ_OPTIONS = ["mode", CORRUPT_OPTION, ...TIME_OPTIONS, ...Object.keys(SYNTAX_DEFAULTS)];

/** Spark takes unsigned bytes too, so 255 is -1. */
function byteOf(text: string): number | undefined {
  const value = Number(text);
  return value >= -128 && value <= 255 ? (value << 24) >> 24 : undefined;
}

/** How a type reads the text of each kind of token that it accepts. */
function tokenReaders(
  type: DataType,
  options: JsonOptions,
  zone: TimeZone,
): Partial<Record<JsonValue["kind"], Reader<string>>> {
  const cast = (text: string) => valueFromText(type, text, zone);
  const patternOf = (key: string) => {
    const text = options.text(key);
    return text === undefined ? undefined : timePattern(text, "parse");
  };
  if (type.kind === "tinyint") return { integer: byteOf };
  if (isIntegral(type)) return { integer: cast };
  if (isInterval(type)) return { string: cast };
  if (isFloating(type)) {
    const string = options.flag("allowNonNumericNumbers", true) ? (text: string) => NAMED_NUMBERS.get(text) : undefined;
    // An integer has no negative zero.
    return { integer: (text) => cast(text) || 0, float: cast, string };
  }
  switch (type.kind) {
    case "boolean":
      return { boolean: cast };
    case "decimal":
      return {
        integer: cast,
        float: cast,
        string: (text) => (text === text.trim() ? cast(text.replaceAll(",", "")) : undefined),
      };
    case "binary":
      return { string: decodeBase64 };
    case "date":
      return { string: patternOf("dateFormat")?.parseDate ?? ((text) => cast(text) ?? dayNumberOf(text)) };
    case "timestamp": {
      const pattern = patternOf("timestampFormat");
      return {
        string: pattern ? (text) => pattern.parseTimestamp(text, zone) : cast,
        integer: (seconds) => fitInteger({ kind: "bigint" }, BigInt(seconds) * 1_000_000n),
      };
    }
    case "timestamp_ntz":
      return {
        string: patternOf("timestampNTZFormat")?.parseTimestampNtz ?? ((text) => parseTimestampNtz(text, false)),
      };
    default:
      return {};
  }
}

/** A struct keeps the fields that are of their types, while an array or a map is lost whole. */
export function jsonReader(root: DataType, options: JsonOptions, sessionZone: TimeZone, corruptColumn: string) {
  const zone = options.zone(sessionZone);
  const flags = Object.entries(SYNTAX_DEFAULTS).map(([key, fallback]) => [key, options.flag(key, fallback)]);
  const syntax: JsonSyntax = { ...LIMITS, ...Object.fromEntries(flags) };
  const failsFast = options.choice("mode", ["PERMISSIVE", "FAILFAST"], "PERMISSIVE") === "FAILFAST";
  const fields = root.kind === "struct" ? root.fields : undefined;
  const corrupt = fields?.findIndex(({ name }) => name === (options.text(CORRUPT_OPTION) ?? corruptColumn)) ?? -1;
  if (fields && corrupt >= 0 && fields[corrupt].type.kind !== "string") {
    const message = `The field ${fields[corrupt].name} takes malformed records, so it must be a STRING.`;
    throw new HeadwaterError("INVALID_CORRUPT_RECORD_TYPE", message);
  }
  let isMalformed = false;

  function presentReader(type: DataType): Reader {
    if (type.kind === "string") return bareText;
    if (type.kind === "struct") {
      const readers = new Map(type.fields.map((field, at) => [field.name, { at, read: readerOf(field.type) }]));
      return (value) => {
        if (value.kind !== "object") return undefined;
        const row: StoredValue[] = type.fields.map(() => null);
        for (const [index, key] of value.keys.entries()) {
          const field = readers.get(key);
          const stored = field?.read(value.items[index]);
          if (field && stored !== undefined) row[field.at] = stored;
        }
        return row;
      };
    }
    if (type.kind === "array" || type.kind === "map") {
      const read = readerOf(type.kind === "map" ? type.value : type.element);
      return (value) => {
        if (!("items" in value) || (value.kind === "object") !== (type.kind === "map")) return undefined;
        const items = value.items.map(read);
        if (!items.every((item) => item !== undefined)) return undefined;
        return value.kind === "object" ? [...new Map(items.map((item, at) => [value.keys[at], item]))] : items;
      };
    }
    const readers = tokenReaders(type, options, zone);
    return (value) => ("text" in value ? readers[value.kind]?.(value.text) : undefined);
  }

  function readerOf(type: DataType): Reader {
    const read = presentReader(type);
    return (value) => {
      const stored = value.kind === "null" ? null : read(value);
      isMalformed ||= stored === undefined;
      return stored;
    };
  }

  const read = presentReader(root);
  const takesLoneObject = root.kind === "array" && root.element.kind === "struct";
  return (text: string): StoredValue => {
    if (/^[ \t\r\n]*$/.test(text)) return null;
    isMalformed = false;
    const value = parseJson(text, syntax);
    const stored =
      value && read(takesLoneObject && value.kind === "object" ? { ...value, kind: "array", items: [value] } : value);
    isMalformed ||= stored === undefined;
    if (isMalformed && failsFast) {
      const message = `from_json cannot read ${JSON.stringify(text.slice(0, 80))} as ${typeSql(root)}. Use the mode PERMISSIVE to get nulls instead.`;
      throw new HeadwaterError("MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION", message);
    }
    if (!fields) return stored ?? null;
    const row = (stored ?? fields.map(() => null)) as StoredValue[];
    if (corrupt >= 0) row[corrupt] = isMalformed ? text : null;
    return row;
  };
}

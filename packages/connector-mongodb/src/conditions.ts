// Filters as MongoDB queries. A query keeps every document whose row could pass, and some more, since the server looks
// into arrays and compares only within a type. So each is `inexact`.
import type { ColumnPath, DataType, Filter, Literal } from "@headwater/core";
import { BSONRegExp, Decimal128, type Document, Long, ObjectId } from "mongodb";
import { DAY_MILLISECONDS, digitsOf } from "./decode.js";

export interface Traits {
  /** Whether the collection compares text by a locale's rules, and not by its bytes. */
  readonly hasCollation: boolean;
  /** Whether a value that does not suit its column is read as null. */
  readonly nullsMismatches: boolean;
}

const OBJECT_ID = /^[0-9a-f]{24}$/;
const DECIMAL128_DIGITS = 34;
const ALL_BUT_NULL_AND_ARRAY =
  "double string object binData undefined objectId bool date regex dbPointer javascript symbol javascriptWithScope int timestamp long decimal minKey maxKey".split(
    " ",
  );
const NUMBERS = ["int", "long", "double", "decimal"];

/** The BSON types that the server compares as we do once they are read. FLOAT is rounded; BINARY sorts by length. */
const COMPARABLE: Partial<Record<DataType["kind"], readonly string[]>> = {
  boolean: ["bool"],
  tinyint: NUMBERS,
  smallint: NUMBERS,
  int: NUMBERS,
  bigint: NUMBERS,
  double: ["int", "long", "double"],
  decimal: ["int", "long", "decimal"],
  string: ["string"],
  date: ["date"],
  timestamp: ["date"],
  timestamp_ntz: ["date"],
};

const OPERATORS = { lessThan: "$lt", lessThanOrEqual: "$lte", greaterThan: "$gt", greaterThanOrEqual: "$gte" } as const;
type Order = keyof typeof OPERATORS;
const OPPOSITES: Record<Order, Order> = {
  lessThan: "greaterThanOrEqual",
  lessThanOrEqual: "greaterThan",
  greaterThan: "lessThanOrEqual",
  greaterThanOrEqual: "lessThan",
};

/** Whether a query or a projection can name this field. */
export const isPlainName = (name: string) => /^[^$.\0][^.\0]*$/.test(name) && name !== "_bsontype";

function dates(...milliseconds: number[]): Date[] | undefined {
  const both = milliseconds.map((each) => new Date(each));
  return both.some((date) => Number.isNaN(date.getTime())) ? undefined : both;
}

/** The least BSON value that is read as the literal or more, and the greatest that is read as it or less. */
function boundsOf({ type, value, stored }: Literal): readonly unknown[] | undefined {
  const only = (bound: unknown) => [bound, bound];
  switch (type.kind) {
    case "date":
      return dates(Number(stored) * DAY_MILLISECONDS, (Number(stored) + 1) * DAY_MILLISECONDS - 1);
    case "timestamp":
    case "timestamp_ntz": {
      const [cut, rest] = [Number((stored as bigint) / 1000n), (stored as bigint) % 1000n];
      return dates(rest > 0n ? cut + 1 : cut, rest < 0n ? cut - 1 : cut);
    }
    case "decimal": {
      const digits = digitsOf(String(value));
      const fits = digits && digits.whole + digits.scale <= DECIMAL128_DIGITS;
      return fits ? only(Decimal128.fromString(String(value))) : undefined;
    }
    case "bigint":
      return only(Long.fromBigInt(stored as bigint));
    default:
      return COMPARABLE[type.kind] && only(stored);
  }
}

/**
 * Any of the tests, or a value of a type that they do not judge. Such a value is either converted or reported when it
 * is read, so it has to arrive. Arrays are left out where they can be, because no index finds them.
 */
function anyOf(field: string, tests: readonly Document[], judged: readonly string[], arrays = false): Document {
  const others = [...ALL_BUT_NULL_AND_ARRAY.filter((type) => !judged.includes(type)), ...(arrays ? ["array"] : [])];
  return { $or: [...tests, { $type: others }].map((test) => ({ [field]: test })) };
}

function among(field: string, literals: readonly Literal[]): Document | undefined {
  const judged = literals.length > 0 && COMPARABLE[literals[0].type.kind];
  const bounds = literals.map(boundsOf);
  if (!judged || !bounds.every((pair) => pair !== undefined)) return undefined;
  if (judged.includes("date"))
    return anyOf(
      field,
      bounds.map(([$gte, $lte]) => ({ $gte, $lte })),
      judged,
    );
  const values = bounds.map(([value]) => value);
  if (!judged.includes("string")) return anyOf(field, [{ $in: values }], judged);
  const texts = values as string[];
  const ids = texts.filter((text) => OBJECT_ID.test(text)).map((text) => new ObjectId(text));
  return anyOf(
    field,
    [{ $in: [...texts, ...ids] }],
    ["string", "objectId"],
    texts.some((text) => text.startsWith("[")),
  );
}

function ordered(field: string, order: Order, literal: Literal, traits: Traits): Document | undefined {
  const [judged, bounds] = [COMPARABLE[literal.type.kind], boundsOf(literal)];
  if (!judged || !bounds || Number.isNaN(literal.stored)) return undefined;
  const bound = bounds[order === "lessThan" || order === "greaterThanOrEqual" ? 0 : 1];
  const test = (value: unknown) => ({ [OPERATORS[order]]: value });
  if (typeof bound !== "string") {
    // NaN is the greatest number in SQL, and passes no such test in MongoDB.
    const nan = literal.type.kind === "double" && order.startsWith("greater") ? [{ $eq: Number.NaN }] : [];
    return anyOf(field, [test(bound), ...nan], judged);
  }
  if (traits.hasCollation) return undefined;
  const arrays = field !== "_id";
  if (!OBJECT_ID.test(bound)) return anyOf(field, [test(bound)], judged, arrays);
  return anyOf(field, [test(bound), test(new ObjectId(bound))], ["string", "objectId"], arrays);
}

function matching(field: string, kind: "startsWith" | "endsWith" | "contains", text: string): Document | undefined {
  // The server refuses a pattern with a NUL, or a very long one.
  if (text.includes("\0") || text.length > 1000) return undefined;
  const escaped = text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const pattern = { startsWith: `^${escaped}`, endsWith: `${escaped}$`, contains: escaped }[kind];
  return anyOf(field, [{ $regex: new BSONRegExp(pattern) }], ["string"], kind !== "startsWith" || /^(\[|$)/.test(text));
}

const fieldOf = (column: ColumnPath) => (column.every(isPlainName) ? column.join(".") : undefined);
const either = (left?: Document, right?: Document) => left && right && { $or: [left, right] };
const both = (left?: Document, right?: Document) => (left && right ? { $and: [left, right] } : (left ?? right));

/** A query for the documents whose rows could make the filter true, or with `negated` false. */
export function queryFor(filter: Filter, traits: Traits, negated = false): Document | undefined {
  if (filter.kind === "not") return queryFor(filter.filter, traits, !negated);
  if (filter.kind === "and" || filter.kind === "or") {
    const join = (filter.kind === "and") === negated ? either : both;
    return join(queryFor(filter.left, traits, negated), queryFor(filter.right, traits, negated));
  }
  const field = "column" in filter ? fieldOf(filter.column) : undefined;
  if (field === undefined) return undefined;
  switch (filter.kind) {
    case "isNull":
      // `$ne` alone would drop an array that holds a null.
      if (negated) return either({ [field]: { $ne: null } }, { [field]: { $type: "array" } });
      return traits.nullsMismatches ? undefined : either({ [field]: null }, { [field]: { $type: "undefined" } });
    case "equal": {
      if (!negated) return among(field, [filter.literal]);
      const [below, above] = (["lessThan", "greaterThan"] as const).map((order) =>
        ordered(field, order, filter.literal, traits),
      );
      return either(below, above);
    }
    case "nullSafeEqual":
      return negated ? undefined : among(field, [filter.literal]);
    case "in":
      return negated ? undefined : among(field, filter.literals);
    case "lessThan":
    case "lessThanOrEqual":
    case "greaterThan":
    case "greaterThanOrEqual":
      return ordered(field, negated ? OPPOSITES[filter.kind] : filter.kind, filter.literal, traits);
    case "startsWith":
    case "endsWith":
    case "contains":
      return negated ? undefined : matching(field, filter.kind, filter.text);
    default:
      return undefined;
  }
}

// Rows with each type's awkward values. They are the same at every run.
import type { DataType, StructField } from "@headwater/core";
import type { ConnectorFixture } from "./fixture.js";

export const EVERY_TYPE = `id INT, flag BOOLEAN, tiny TINYINT, small SMALLINT, big BIGINT, single FLOAT, real DOUBLE,
  amount DECIMAL(9,2), text STRING, bytes BINARY, day DATE, moment TIMESTAMP, list ARRAY<INT>,
  pairs MAP<STRING,INT>, nested STRUCT<a: INT, b: STRING>`;

const ROWS = 120;

type Lacks = NonNullable<ConnectorFixture["lacks"]>;

function decimals(precision: number, scale: number): string[] {
  const text = (whole: string, digit: string) => (scale > 0 ? `${whole}.${digit.repeat(scale)}` : whole);
  const largest = text("9".repeat(precision - scale) || "0", "9");
  return [text("0", "0"), largest, `-${largest}`, text(precision > scale ? "1" : "0", "5")];
}

function valuesOf(type: DataType, lacks: Lacks): unknown[] {
  const unless = (kind: Lacks[number], ...values: unknown[]) => (lacks.includes(kind) ? [] : values);
  const inner = (part: DataType) => [...valuesOf(part, lacks), ...unless("nulls", null)];
  const nonFinite = unless("nonFinite", Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY);
  const times = [
    "1970-01-01T00:00:01",
    "2024-02-29T23:59:59.123",
    ...unless("microseconds", "1999-12-31T12:00:00.000001"),
  ];
  switch (type.kind) {
    case "boolean":
      return [true, false];
    case "tinyint":
      return [0, 1, -128, 127];
    case "smallint":
      return [0, 7, -32768, 32767];
    case "int":
      return [0, 1, -1, 42, -(2 ** 31), 2 ** 31 - 1];
    case "bigint":
      return [0n, -1n, 2n ** 53n + 1n, -(2n ** 63n), 2n ** 63n - 1n];
    case "float":
      return [0, 1.5, -0.25, 2 ** 100, ...nonFinite];
    case "double":
      return [0, 0.1, -1.5e300, 1 / 3, ...nonFinite];
    case "decimal":
      return decimals(type.precision, type.scale);
    case "string":
      return [
        ...["a", "A", "ab", "b", "é€😀", `it's "a,b" \\ <&> 50%_`],
        ...[...unless("emptyStrings", ""), ...unless("lineBreaks", "a\nb"), ...unless("outerSpaces", "a ", " a")],
      ];
    case "binary":
      return [Uint8Array.of(0, 255, 10), Uint8Array.of(97), ...unless("emptyStrings", Uint8Array.of())];
    case "date":
      return ["1970-01-01", "1969-12-31", "2024-02-29", "9999-12-31"];
    case "timestamp":
      return times.map((time) => `${time}Z`);
    case "timestamp_ntz":
      return times;
    case "array":
      return [[], inner(type.element), valuesOf(type.element, lacks).slice(0, 1)];
    case "map": {
      const [keys, values] = [valuesOf(type.key, lacks).slice(0, 2), inner(type.value)];
      return [new Map(), new Map(keys.map((key, index) => [key, values.at(-index)]))];
    }
    case "struct":
      return [0, 1, -1].map((at) =>
        Object.fromEntries(type.fields.map(({ name, type }) => [name, inner(type).at(at)])),
      );
    default:
      throw new Error(`The kit has no values of the type ${type.kind}. Give the fixture rows.`);
  }
}

/** A first column of INT tells the rows apart. */
export function sampleRows(fields: readonly StructField[], lacks: Lacks = []): unknown[][] {
  const columns = fields.map(({ type, nullable }) => [
    ...valuesOf(type, lacks),
    ...(nullable && !lacks.includes("nulls") ? [null] : []),
  ]);
  return Array.from({ length: ROWS }, (_, row) =>
    columns.map((values, index) => {
      if (index === 0 && fields[0].type.kind === "int") return row;
      // Each column goes round its values at a pace of its own, so that combinations vary.
      return values[(row + Math.floor(row / (index + 2))) % values.length];
    }),
  );
}

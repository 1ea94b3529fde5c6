// Rows of every type, and container files made by hand.

const MAKERS = {
  "id INT": (n) => n,
  "flag BOOLEAN": (n) => n % 3 === 0,
  "long BIGINT": (n) => BigInt.asIntN(64, (n % 2 ? -1n : 1n) * (2n ** BigInt(n % 64) - BigInt(n % 3))),
  "single FLOAT": (n) => n / 4,
  "wide DOUBLE": (n) => (n === 5 ? Number.NaN : n + 0.5),
  "money DECIMAL(18,2)": (n) => `${n % 2 ? "-" : ""}${"9".repeat(1 + (n % 16))}.25`,
  "huge DECIMAL(38,4)": (n) => `${n % 2 ? "-" : ""}${n}${"9".repeat(28)}.5`,
  "text STRING": (n) => (n === 50 ? "z".repeat(3000) : `é${n % 70}`),
  "bytes BINARY": (n) => Uint8Array.of(n, n >> 8),
  "day DATE": (n) => new Date((n * 7 - 9000) * 86_400_000),
  "time TIMESTAMP": (n) => new Date(n * 250),
  "list ARRAY<STRING>": (n) => Array.from({ length: n % 4 }, (_, k) => (k === 1 ? null : `item ${n % 9}`)),
  "map MAP<STRING, ARRAY<INT>>": (n) => (n % 6 ? { a: [n, null] } : {}),
  "pair STRUCT<a: INT, b: STRUCT<c: BOOLEAN>>": (n) => ({ a: n % 5 ? n : null, b: n % 4 ? { c: n % 8 > 3 } : null }),
};

export const CODECS = ["uncompressed", "snappy", "deflate", "bzip2", "xz", "zstandard"];

export function sampleFrame(session, length) {
  const row = (n) =>
    Object.values(MAKERS).map((make, column) => (column > 0 && (n + column) % 13 === 7 ? null : make(n)));
  return session.createDataFrame(
    Array.from({ length }, (_, n) => row(n)),
    Object.keys(MAKERS).join(),
  );
}

export function long(value) {
  const bytes = [];
  let rest = value < 0 ? -2n * BigInt(value) - 1n : 2n * BigInt(value);
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return [...bytes, Number(rest)];
}

export const sized = (contents) => [...long(Buffer.from(contents).length), ...Buffer.from(contents)];
export const record = (type, name = "row") => ({ type: "record", name, fields: [{ name: "a", type }] });

/** A file of one block. */
export function container(schema, rowCount, body, codec = "null") {
  const marker = new Array(16).fill(77);
  const metadata = ["avro.schema", JSON.stringify(schema), "avro.codec", codec].flatMap(sized);
  const header = [...Buffer.from("Obj\x01"), ...long(2), ...metadata, 0, ...marker];
  return Buffer.from([...header, ...long(rowCount), ...sized(body), ...marker]);
}

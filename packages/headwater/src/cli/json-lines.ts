import { once } from "node:events";
import type { ActionOptions, DataFrame, DataType, Row, StructField } from "@headwater/core";
import { printable } from "@headwater/core/internal";

const CHUNK_CHARACTERS = 2 ** 16;

type Encode = (value: unknown) => string;

function numberText(value: number, isFloat: boolean): string {
  if (!Number.isFinite(value)) return `"${value}"`;
  if (Object.is(value, -0)) return "-0.0";
  for (let digits = 1; isFloat && digits < 10; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return String(shorter);
  }
  return String(value);
}

function objectEncoder(fields: readonly StructField[]): Encode {
  const seen = new Map<string, number>();
  const members = fields.map(({ name, type }, index) => {
    // Rows tell columns of one name apart by a suffix.
    const repeats = seen.get(name) ?? 0;
    seen.set(name, repeats + 1);
    const key = repeats === 0 ? name : `${name}:${repeats}`;
    return { key, label: `${index === 0 ? "" : ","}${JSON.stringify(key)}:`, encode: encoder(type) };
  });
  return (row) => {
    let text = "{";
    for (const { key, label, encode } of members) text += label + encode((row as Row)[key]);
    return `${text}}`;
  };
}

function presentEncoder(type: DataType): Encode {
  switch (type.kind) {
    case "bigint":
    case "decimal":
      return String;
    case "float":
    case "double":
      return (value) => numberText(value as number, type.kind === "float");
    case "binary":
      return (value) => `"${Buffer.from(value as Uint8Array).toString("base64")}"`;
    case "array": {
      const element = encoder(type.element);
      return (value) => `[${(value as unknown[]).map(element).join(",")}]`;
    }
    case "map": {
      const [key, item] = [encoder(type.key), encoder(type.value)];
      const quoted = (text: string) => (text.startsWith('"') ? text : JSON.stringify(text));
      return (value) =>
        `{${Array.from(value as Map<unknown, unknown>, ([k, v]) => `${quoted(key(k))}:${item(v)}`).join(",")}}`;
    }
    case "struct":
      return objectEncoder(type.fields);
    default:
      return (value) => JSON.stringify(value);
  }
}

function encoder(type: DataType): Encode {
  const encode = presentEncoder(type);
  return (value) => (value === null ? "null" : encode(value));
}

/** JSON leaves DEL and the C1 controls as they are. Escaped, they are the same JSON. */
const write = (text: string) => process.stdout.write(process.stdout.isTTY ? printable(text) : text);

/** Prints each row as a line of JSON, in which numbers keep every digit. */
export async function printJsonLines(frame: DataFrame, action: ActionOptions): Promise<void> {
  const { signal } = action;
  const encode = objectEncoder((await frame.schema({ signal })).fields);
  let chunk = "";
  try {
    for await (const row of frame.toLocalIterator(action)) {
      chunk += `${encode(row)}\n`;
      if (chunk.length < CHUNK_CHARACTERS) continue;
      const hasRoom = write(chunk);
      chunk = "";
      if (!hasRoom) await once(process.stdout, "drain", { signal });
    }
  } finally {
    write(chunk);
  }
}

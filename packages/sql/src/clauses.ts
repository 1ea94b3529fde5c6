// Pieces that several statements have.
import type { StructField } from "@headwater/core";
import { type Runtime, readField, readName, timestampTypeOf, withTimestampType } from "@headwater/core/internal";
import type { Parser } from "./parser.js";

export const readColumns = ({ tokens }: Parser): StructField[] =>
  tokens.bracketed(() => tokens.list(() => readField(tokens)));

/** Gives a bare TIMESTAMP the meaning that it has in the session. */
export const withSessionTypes = (fields: readonly StructField[], { action }: Runtime): StructField[] =>
  fields.map((field) => ({ ...field, type: withTimestampType(field.type, timestampTypeOf(action.conf)) }));

/** A string, a number, TRUE or FALSE, or a parameter that gives one, as text. */
export function readText(parser: Parser, wanted: string): string {
  const { tokens } = parser;
  const failure = tokens.unexpected(wanted);
  if (tokens.peek().kind === "number") return tokens.next().text;
  const value = parser.expressions.value();
  if (value.kind === "literal" && ["string", "boolean", "int", "bigint", "double"].includes(value.type.kind))
    return String(value.value);
  throw failure;
}

export function readKey({ tokens }: Parser): string {
  return tokens.peek().kind === "string" ? tokens.next().text : readName(tokens, "a key").join(".");
}

/** `(key 'value', key = 'value', …)`, as OPTIONS and TBLPROPERTIES have. */
export function readProperties(parser: Parser): Map<string, string> {
  const { tokens } = parser;
  const properties = new Map<string, string>();
  const readOne = () => {
    const { position } = tokens.peek();
    const key = readKey(parser);
    if (properties.has(key))
      throw tokens.errorAt(position, "DUPLICATE_KEY", `The key ${key} is given twice. Keep one.`);
    tokens.accept("=");
    properties.set(key, readText(parser, "a value in quotes"));
  };
  tokens.bracketed(() => tokens.list(readOne));
  return properties;
}

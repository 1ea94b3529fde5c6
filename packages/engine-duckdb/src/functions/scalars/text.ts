// Functions of a whole text: its case, its length, and joining several.
import { HeadwaterError } from "@headwater/core";
import type { CallSite, Resolved } from "@headwater/core/internal";
import { named } from "../collections/lists.js";
import { BIGINT, BINARY, callOf, INT, operand, operandsOf, STRING, unified } from "../signature.js";
import { inGroup, isAscii, native, partly, type Scalar } from "./translation.js";

const TEXTS = { kind: "array", element: STRING, containsNull: true } as const;

/** DuckDB changes case a letter at a time and reverses whole graphemes, so it gets only ASCII. */
function nativeIfAscii(name: string, compute: (text: string) => string): Pick<Scalar, "sql" | "compute"> {
  return {
    sql: (operands, call, to) =>
      partly(to, call, operands, compute, ([text]) => ({ where: isAscii(text), sql: `${name}(${text})` })),
    compute: () => compute,
  };
}

const reversal = nativeIfAscii("reverse", (text) => [...text].reverse().join(""));

/** A letter as it starts a word. That is not always its capital: Georgian letters, for one, stay as they are. */
function titleCase(letter: string): string {
  if (letter < "\x80") return letter.toUpperCase();
  if (!/\p{Changes_When_Titlecased}/u.test(letter)) return letter;
  const digraph = ["ǅ", "ǈ", "ǋ", "ǲ"].find((title) => title.toLowerCase() === letter.toLowerCase());
  if (digraph) return digraph;
  // A Greek iota below a letter stays there, where capitals put it after.
  const capitals = letter.toUpperCase().replace(/(?<=.)\u0399$/, "\u0345");
  return (capitals.length === 2 ? capitals.normalize() : capitals).replace(/(?<=\p{Lu})\p{Lu}+/u, (rest) =>
    rest.toLowerCase(),
  );
}

/** Text, unless every operand is BINARY. */
function textsOrBytes(site: CallSite, from: number): Resolved[] {
  const args = site.args.slice(from);
  const isBinary = args.length > 0 && args.every(({ type }) => type.kind === "binary");
  return args.map((_, index) => operand(site, from + index, isBinary ? BINARY : STRING));
}

/** The word is lowered whole, since the form of a sigma depends on what comes before it. */
function capitalised(word: string): string {
  const [first] = word;
  return titleCase(first) + word.toLowerCase().slice(first.toLowerCase().length);
}

export const textFunctions = inGroup("String", [
  {
    names: ["upper", "ucase"],
    operands: "text",
    about: "The text in capitals.",
    takes: [STRING],
    gives: STRING,
    ...nativeIfAscii("upper", (text) => text.toUpperCase()),
  },
  {
    names: ["lower", "lcase"],
    operands: "text",
    about: "The text in small letters.",
    takes: [STRING],
    gives: STRING,
    ...nativeIfAscii("lower", (text) => text.toLowerCase()),
  },
  {
    names: ["initcap"],
    operands: "text",
    about: "A capital at the start and after each space, and small letters elsewhere.",
    takes: [STRING],
    gives: STRING,
    compute: () => (text: string) => text.replace(/[^ ]+/gu, capitalised),
  },
  {
    names: ["length", "len", "char_length", "character_length"],
    operands: "text",
    about: "The number of characters, or of bytes in a BINARY.",
    takes: [[STRING, BINARY]],
    gives: INT,
    sql: ([value], { args }) => (args[0].type.kind === "binary" ? `octet_length(${value})` : `length(${value})`),
    compute: () => (value: string | Uint8Array) => [...value].length,
  },
  ...(["octet_length", "bit_length"] as const).map(
    (name, inBits): Scalar => ({
      names: [name],
      operands: "text",
      about: `The number of ${inBits ? "bits" : "bytes"}.`,
      takes: [[STRING, BINARY]],
      gives: INT,
      sql: ([value], { args }) =>
        `${args[0].type.kind === "binary" ? "octet_length" : "strlen"}(${value})${inBits ? " * 8" : ""}`,
    }),
  ),
  {
    names: ["reverse"],
    operands: "text or array",
    about: "The characters or the elements in reverse order.",
    takes: [[STRING, "array"]],
    gives: ([value]) => value.type,
    sql: (operands, call, to) =>
      call.type.kind === "array" ? `list_reverse(${operands[0]})` : reversal.sql?.(operands, call, to),
  },
  {
    names: ["concat", "||"],
    operands: "value, …",
    about: "Joins texts, BINARY values or arrays. It is null if any of them is.",
    resolve(site) {
      const args = site.args.some(({ type }) => type.kind === "array") ? unified(site) : textsOrBytes(site, 0);
      const type = args[0]?.type ?? STRING;
      const containsNull = args.some((arg) => arg.type.kind === "array" && arg.type.containsNull);
      return callOf("concat", args, type.kind === "array" ? { ...type, containsNull } : type);
    },
    columnName: native("concat"),
    sql: (operands) => operands.map((value) => `(${value})`).join(" || ") || "''",
    compute({ type }) {
      if (type.kind === "array") return (...lists: never[][]) => lists.flat();
      return type.kind === "binary" ? (...parts: Uint8Array[]) => Buffer.concat(parts) : (...parts) => parts.join("");
    },
  },
  {
    names: ["concat_ws"],
    operands: "separator, text or array, …",
    about: "Joins the texts that are not null with a separator.",
    takes: [STRING],
    rest: [TEXTS, STRING],
    gives: STRING,
    sql([separator, ...parts], { args }, to) {
      const isList = (index: number) => args[index + 1].type.kind === "array";
      if (!parts.some((_, index) => isList(index))) return native("concat_ws")([separator, ...parts, "NULL"]);
      if (args[0].kind !== "literal") return undefined;
      const lists = parts.map((part, index) => (isList(index) ? part : `[${part}]`));
      const joined = (glue: string) => `coalesce(array_to_string(flatten([${lists.join(", ")}]), ${glue}), '')`;
      return args[0].value === null ? to.literal(STRING, null) : joined(separator);
    },
    seesNulls: true,
    compute:
      () =>
      (separator: string | null, ...parts: (string | null | (string | null)[])[]) => {
        const present = parts.flat().filter((part) => part !== null);
        return separator === null ? null : present.join(separator);
      },
  },
  {
    names: ["elt"],
    operands: "n, text, …",
    about: "The nth of the texts, counting from 1.",
    resolve(site) {
      const [position] = operandsOf(site, { takes: [INT, "any"], rest: "any" });
      const choices = textsOrBytes(site, 1);
      return callOf("elt", [position, ...choices], choices[0].type, { nullable: true });
    },
    seesNulls: true,
    compute:
      () =>
      (position: number | null, ...choices: (string | Uint8Array | null)[]) => {
        if (position === null) return null;
        if (position >= 1 && position <= choices.length) return choices[position - 1];
        const message = `elt cannot take operand ${position} of ${choices.length}. They count from 1.`;
        throw new HeadwaterError("INVALID_ARRAY_INDEX", message);
      },
  },
  {
    names: ["repeat"],
    operands: "text, times",
    about: "The text, that many times.",
    takes: [STRING, INT],
    gives: STRING,
    sql: native("repeat"),
  },
  {
    names: ["space"],
    operands: "count",
    about: "That many spaces.",
    takes: [INT],
    gives: STRING,
    sql: ([count]) => `repeat(' ', ${count})`,
  },
  {
    names: ["ascii"],
    operands: "text",
    about: "The code point of the first character, or 0.",
    takes: [STRING],
    gives: INT,
    sql: native("ascii"),
  },
  {
    names: ["chr", "char"],
    operands: "code",
    about: "The character whose code is the remainder by 256.",
    takes: [BIGINT],
    gives: STRING,
    sql: (operands, _, to) =>
      named(to, operands, (code) => `CASE WHEN ${code} < 0 THEN '' ELSE chr(CAST(${code} & 255 AS INTEGER)) END`),
    compute: () => (code: bigint) => (code < 0n ? "" : String.fromCharCode(Number(code & 255n))),
  },
  {
    names: ["url_encode"],
    operands: "text",
    about: "The text as a web form sends it.",
    takes: [STRING],
    gives: STRING,
    compute: () => (text: string) => new URLSearchParams([["", text]]).toString().slice(1),
  },
  ...(["url_decode", "try_url_decode"] as const).map(
    (name, orNull): Scalar => ({
      names: [name],
      operands: "text",
      about: `The reverse of \`url_encode\`.${orNull ? " It is null for a bad escape." : ""}`,
      takes: [STRING],
      gives: STRING,
      nullable: true,
      compute: () => (text: string) => {
        const unescaped = (run: string) => Buffer.from(run.replaceAll("%", ""), "hex").toString();
        if (!/%(?![\da-f]{2})/i.test(text)) return text.replaceAll("+", " ").replace(/(?:%..)+/g, unescaped);
        if (orNull) return null;
        const message = `"${text}" has a % without two hexadecimal digits. Use try_url_decode to get null.`;
        throw new HeadwaterError("CANNOT_DECODE_URL", message);
      },
    }),
  ),
]);

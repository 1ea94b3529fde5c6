// Tells the kinds of statement apart, and runs one.
import { HeadwaterError, type SqlParameters } from "@headwater/core";
import { explainStages, type Plan, planStages, type Runtime, resolvePlan } from "@headwater/core/internal";
import { Parser } from "./parser.js";
import { seesQuery } from "./query.js";
import { type Command, rowsOf } from "./result.js";
import { readSetting } from "./settings.js";
import { readDropView, readTemporaryView } from "./views.js";

function readExplain(parser: Parser): Command {
  parser.refuse("Use EXPLAIN alone.", "COST", "CODEGEN", "LOGICAL");
  parser.tokens.acceptOneOf("EXTENDED", "FORMATTED");
  const query = parser.query();
  return async (runtime) => {
    const text = explainStages(await planStages(await resolvePlan(query, runtime), runtime));
    return rowsOf("plan STRING", [[runtime.action.redact(text)]], runtime);
  };
}

function readCreate(parser: Parser): Command {
  const { tokens } = parser;
  const replaces = tokens.accept("OR", "REPLACE");
  const isGlobal = tokens.accept("GLOBAL");
  if (!tokens.acceptOneOf("TEMPORARY", "TEMP")) throw tokens.unexpected("TEMPORARY VIEW");
  tokens.expect("VIEW");
  return readTemporaryView(parser, { replaces, isGlobal });
}

function readQueryStatement(parser: Parser): Command {
  const query = parser.query();
  return async (runtime) => {
    await resolvePlan(query, runtime);
    return query;
  };
}

/** By the words that they begin with. */
const STATEMENTS: Record<string, (parser: Parser) => Command> = {
  EXPLAIN: readExplain,
  CREATE: readCreate,
  "DROP VIEW": readDropView,
};

function readStatement(text: string, parameters: SqlParameters, { views }: Runtime): Command {
  const parser = new Parser(text, parameters, (name) => views.planOf(name));
  const { tokens } = parser;
  const read = seesQuery(tokens)
    ? readQueryStatement
    : Object.entries(STATEMENTS).find(([words]) => tokens.accept(...words.split(" ")))?.[1];
  if (!read) throw tokens.unexpected("a statement such as SELECT");
  const command = read(parser);
  parser.end();
  return command;
}

export async function runStatement(text: string, parameters: SqlParameters, runtime: Runtime): Promise<Plan> {
  if (typeof parameters !== "object" || parameters === null) {
    throw new HeadwaterError("INVALID_SQL_ARG", "Parameters are an array for ?, or an object for :name.");
  }
  return (readSetting(text) ?? readStatement(text, parameters, runtime))(runtime);
}

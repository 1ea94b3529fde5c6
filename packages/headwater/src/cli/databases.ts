// Databases as the command line's inputs and outputs.
import { type Invocation, UsageError } from "./arguments.js";
import { builtInNamed } from "./session.js";

const DATABASE_URL = /^(jdbc|odbc|sqlite3?|postgres(ql)?|mysql|mariadb|oracle|sqlserver|mssql|redshift):/i;
const SQLITE_FILE = /\.(db|sqlite3?)$/i;
/** After a user, in a URL or in Oracle's `thin:user/password@host`, or as a parameter. */
const PASSWORD_IN_URL = /(\/\/[^/:@\s]*:|thin:[^/@\s]+\/)\S+(?=@)|([?&;]\w*(?:password|pwd)=)[^&;\s"]+/gi;

/** A file that is named like a database is still a file if `--from` or `--to` says so. */
export const isDatabase = (path: string, format = "jdbc") =>
  (DATABASE_URL.test(path) || (SQLITE_FILE.test(path) && !path.includes("://"))) &&
  builtInNamed(format)?.shortName === "jdbc";

export const withoutPasswords = (text: string) => text.replace(PASSWORD_IN_URL, "$1$2*****");

const hasKey = (options: Invocation["options"], pattern: RegExp) =>
  Object.keys(options).some((key) => pattern.test(key));
const namesSource = (options: Invocation["options"]) => hasKey(options, /^(query|dbtable)$/i);

/** Refuses a table's name that no database would get. */
export function checkTables(invocation: Invocation): void {
  const { command, paths, from, to, table, toTable, options, writeOptions } = invocation;
  const output = command === "convert" ? paths.at(-1) : invocation.output;
  const inputs = command === "convert" ? paths.slice(0, -1) : paths;
  const writesTable = output !== undefined && isDatabase(output, to);
  if (toTable !== undefined && namesSource(writeOptions))
    throw new UsageError("--to-table and the option dbtable both say where to write. Keep one.");
  if (toTable !== undefined && !writesTable) throw new UsageError("--to-table needs a database as the output.");
  if (table !== undefined && namesSource(options) && (!writesTable || toTable !== undefined)) {
    throw new UsageError("--table and the option query or dbtable both say what to read. Keep one.");
  }
  if (table !== undefined && !writesTable && !inputs.some((path) => isDatabase(path, from))) {
    throw new UsageError("--table needs a database: a URL such as postgresql://host/name, or sqlite:PATH for a file.");
  }
}

/** The jdbc options that name a table of a database, under those that the user gave. */
export function databaseOptions(
  path: string,
  table: string | undefined,
  given: Invocation["options"],
): Record<string, string> {
  const isNamed = namesSource(given);
  const dbtable = isNamed ? undefined : table;
  if (dbtable === undefined && !isNamed) throw new UsageError(`${path}: name a table, as in --table sales.`);
  const url = DATABASE_URL.test(path) ? path : `sqlite:${path}`;
  const lacksPassword = !/^(jdbc:)?sqlite/i.test(url) && withoutPasswords(url) === url && !hasKey(given, /^password$/i);
  const password = lacksPassword ? process.env.HEADWATER_DB_PASSWORD : undefined;
  return { url, ...(dbtable !== undefined && { dbtable }), ...(password && { password }), ...given };
}

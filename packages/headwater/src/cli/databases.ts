// Databases as the command line's inputs and outputs.
import { type Invocation, UsageError } from "./arguments.js";

const DATABASE_URL = /^(jdbc|odbc|sqlite3?|postgres(ql)?|mysql|mariadb|oracle|sqlserver|mssql|redshift):/i;
const SQLITE_FILE = /\.(db|sqlite3?)$/i;
/** After a user, in a URL or in Oracle's `thin:user/password@host`, or as a parameter. */
const PASSWORD_IN_URL = /(\/\/[^/:@\s]*:|thin:[^/@\s]+\/)\S+(?=@)|([?&;]\w*(?:password|pwd)=)[^&;\s"]+/gi;

export const isDatabase = (path: string) =>
  DATABASE_URL.test(path) || (SQLITE_FILE.test(path) && !path.includes("://"));

export const withoutPasswords = (text: string) => text.replace(PASSWORD_IN_URL, "$1$2*****");

const hasKey = (options: Invocation["options"], pattern: RegExp) =>
  Object.keys(options).some((key) => pattern.test(key));
const namesSource = (options: Invocation["options"]) => hasKey(options, /^(query|dbtable)$/i);

/** Refuses a table's name that no database would get. */
export function checkTables({ command, paths, table, toTable, options }: Invocation): void {
  const writesTable = command === "convert" && isDatabase(paths[paths.length - 1]);
  if (toTable !== undefined && !writesTable) throw new UsageError("--to-table needs a database as the output.");
  if (table !== undefined && namesSource(options) && (!writesTable || toTable !== undefined)) {
    throw new UsageError("--table and the option query or dbtable both say what to read. Keep one.");
  }
  if (table !== undefined && !paths.some(isDatabase)) {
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

/**
 * Spark SQL statements for a Headwater session.
 * @module
 */
import type { SqlLanguage } from "@headwater/core";
import { runStatement } from "./statements.js";

export { splitStatements } from "./split.js";

/** For `createSession({ sql })`. */
export const sql: SqlLanguage = { name: "spark", load: async () => ({ run: runStatement }) };

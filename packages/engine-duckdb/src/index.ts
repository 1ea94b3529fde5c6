/**
 * Joins, aggregates, sorts and functions for a Headwater session, on embedded DuckDB.
 * @module
 */
import type { Engine } from "@headwater/core";

/** For `createSession({ engine: duckdb })`. DuckDB itself loads when a plan first needs it. */
export const duckdb: Engine = {
  name: "duckdb",
  load: async () => (await import("./session.js")).newEngineSession(),
};

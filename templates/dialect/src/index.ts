// DuckDB stands in for your database, because it needs no server. Its URLs here are `acme:PATH`.
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { blobValue, DuckDBInstance } from "@duckdb/node-api";
import {
  type Connection,
  type ConnectRequest,
  defineDialect,
  type JdbcSource,
  jdbcWith,
  type Parameter,
  type SourceColumn,
} from "@headwater/connector-jdbc";
import { StructType, typeName } from "@headwater/core";

/** Spark's types, and the database's for them. */
const TYPES = new Map([
  ["boolean", "BOOLEAN"],
  ["int", "INTEGER"],
  ["bigint", "BIGINT"],
  ["double", "DOUBLE"],
  ["string", "VARCHAR"],
  ["date", "DATE"],
]);

function columnOf(name: string, nativeType: string): SourceColumn {
  const known = nativeType.startsWith("DECIMAL") ? nativeType : [...TYPES].find(([, own]) => own === nativeType)?.[0];
  const [field] = new StructType().add(name, known ?? "string").fields;
  // Claim only the comparisons that give Spark's answer. The others are left to Headwater.
  return { ...field, nativeType, comparisons: known ? { equality: "exact", order: true } : undefined };
}

const bound = (parameters: readonly Parameter[]) =>
  parameters.map((value) => (value instanceof Uint8Array ? blobValue(value) : value));

/** A DuckDB file may be opened only once in a process, so its connections share one instance. */
const instances = new Map<string, Promise<DuckDBInstance>>();

async function connect({ url, writes, properties }: ConnectRequest): Promise<Connection> {
  const path = url.slice(url.indexOf(":") + 1);
  if (!writes && !existsSync(path)) throw new Error(`there is no database at ${path}`);
  const instance = instances.get(resolve(path)) ?? DuckDBInstance.create(path, properties);
  instances.set(resolve(path), instance);
  const database = await (await instance).connect();
  return {
    execute: async (sql, parameters = []) => void (await database.run(sql, bound(parameters))),
    async describe(sql) {
      const result = await database.run(sql).catch((error) => {
        if (!/Table with name .* does not exist/.test(error.message)) throw error;
      });
      return result?.columnNames().map((name, index) => columnOf(name, String(result.columnType(index))));
    },
    async *rows({ sql, parameters }) {
      for await (const rows of (await database.stream(sql, bound(parameters))).yieldRows())
        yield rows.map((row) =>
          row.map((value) => (typeof value === "object" && value !== null ? String(value) : value)),
        );
    },
    async close() {
      database.interrupt();
      database.closeSync();
    },
  };
}

export const dialect = defineDialect({
  name: "acme",
  schemes: ["acme".toLowerCase()],
  connect,
  columnType: (type) => (type.kind === "decimal" ? typeName(type) : TYPES.get(type.kind)),
  bind: ({ value }, _number, { nativeType }) => ({ sql: `CAST(? AS ${nativeType})`, value: String(value) }),
  begin: () => ["BEGIN"],
});

/** The jdbc connector with this dialect, under a name of its own. It takes the same options. */
export const acme: Omit<JdbcSource, "shortName"> & { shortName: "acme" } = {
  ...jdbcWith([dialect]),
  name: "headwater-connector-acme",
  shortName: "acme",
  aliases: [],
};

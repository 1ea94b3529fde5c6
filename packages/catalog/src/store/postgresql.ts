// A store that a team shares: one table, with a row for each record. See docs/tables.md.
import { HeadwaterError } from "@headwater/core";
import { messageOf } from "@headwater/core/internal";
import type { Pool } from "pg";
import type { CatalogChange, CatalogStore, CatalogUpdate } from "./store.js";

const UNDEFINED_TABLE = "42P01";
/** Any number would do, as long as every writer takes the same lock. */
const CREATION_LOCK = 0x68776361;

// Names and values are JSON text, because `text` and `jsonb` cannot hold every character.
const CREATE = `
  SELECT pg_advisory_xact_lock(${CREATION_LOCK});
  CREATE TABLE IF NOT EXISTS headwater_catalog (
    section text, name text, value text NOT NULL, version bigint NOT NULL, PRIMARY KEY (section, name));
  CREATE INDEX IF NOT EXISTS headwater_catalog_version ON headwater_catalog (version);
  INSERT INTO headwater_catalog VALUES ('', '', 'null', 0) ON CONFLICT DO NOTHING`;
// The row without a section holds the newest version. Moving it on by one is the commit point.
const READ = "SELECT * FROM headwater_catalog WHERE version > $1 OR section = ''";
const APPEND = `
  WITH won AS (
    UPDATE headwater_catalog SET version = $1 WHERE section = '' AND version = $1::bigint - 1 RETURNING version
  ), stored AS (
    INSERT INTO headwater_catalog SELECT given.*, won.version FROM unnest($2::text[], $3::text[], $4::text[]) given, won
    ON CONFLICT (section, name) DO UPDATE SET value = excluded.value, version = excluded.version
  )
  SELECT * FROM won`;

type StoredRow = Record<"section" | "name" | "value" | "version", string>;

async function connect(url: string): Promise<Pool> {
  const { default: pg } = await import("pg").catch((cause) => {
    const message = "A catalog in PostgreSQL needs the package pg. Install it with: npm install pg";
    throw new HeadwaterError("MISSING_DEPENDENCY", message, { cause });
  });
  const connectionString = url.replace(/^jdbc:/, "");
  const pool = new pg.Pool({ connectionString, max: 2, allowExitOnIdle: true, connectionTimeoutMillis: 30_000 });
  // An idle connection that breaks is replaced at the next use.
  return pool.on("error", () => {});
}

export class PostgresqlStore implements CatalogStore {
  readonly #url: string;
  #pool?: Promise<Pool>;

  constructor(url: string) {
    this.#url = url;
  }

  /** The rows, or nothing if the table is not there. */
  async #query(text: string, values?: unknown[]): Promise<StoredRow[] | undefined> {
    this.#pool ??= connect(this.#url);
    const pool = await this.#pool;
    try {
      return (await pool.query<StoredRow>(text, values)).rows;
    } catch (cause) {
      if ((cause as { code?: string }).code === UNDEFINED_TABLE) return undefined;
      const message = `The catalog's database failed: ${messageOf(cause)}. Check the setting headwater.catalog.url.`;
      throw new HeadwaterError("CATALOG_UNAVAILABLE", message, { cause });
    }
  }

  async read(after: number): Promise<CatalogUpdate> {
    const rows = (await this.#query(READ, [after])) ?? [];
    const version = Number(rows.find(({ section }) => section === "")?.version ?? 0);
    if (version < after) return { ...(await this.read(0)), startsOver: true };
    const changes = rows
      .filter(({ section }) => section !== "")
      .map(({ section, name, value }) => ({ section, name: JSON.parse(name), value: JSON.parse(value) }));
    return { version, changes };
  }

  async append(version: number, changes: readonly CatalogChange[]): Promise<boolean> {
    if (version === 1) await this.#query(CREATE);
    const columns = [
      changes.map(({ section }) => section),
      changes.map(({ name }) => JSON.stringify(name)),
      changes.map(({ value }) => JSON.stringify(value)),
    ];
    return (await this.#query(APPEND, [version, ...columns]))?.length === 1;
  }

  async close(): Promise<void> {
    await (await this.#pool?.catch(() => undefined))?.end();
  }
}

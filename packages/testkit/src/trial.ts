// One check's sessions, places and data.
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inspect } from "node:util";
import {
  createSession,
  type DataFrame,
  type DataSourceProvider,
  type SaveMode,
  type Session,
  StructType,
  type Warning,
} from "@headwater/core";
import type { ConnectorFixture, Place } from "./fixture.js";
import { EVERY_TYPE, sampleRows } from "./sample.js";

const WRITE_PARTITIONS = 3;

export const show = (value: unknown) =>
  inspect(value, {
    depth: null,
    breakLength: Number.POSITIVE_INFINITY,
    compact: true,
    sorted: true,
    maxArrayLength: null,
    maxStringLength: null,
  });

/** Fails unless the two hold the same rows equally often, in any order. */
export function checkSameRows(found: readonly unknown[], wanted: readonly unknown[], what: string): void {
  const balance = new Map<string, number>();
  for (const row of found.map(show)) balance.set(row, (balance.get(row) ?? 0) + 1);
  for (const row of wanted.map(show)) balance.set(row, (balance.get(row) ?? 0) - 1);
  const [extra, missing] = [1, -1].map((sign) => [...balance].find(([, count]) => count * sign > 0)?.[0]);
  if (!extra && !missing) return;
  const examples = [missing && `Missing: ${missing}`, extra && `Unwanted, or once too often: ${extra}`];
  throw new Error(
    [`${what} gave ${found.length} rows where ${wanted.length} were expected.`, ...examples].filter(Boolean).join("\n"),
  );
}

export class Trial {
  readonly provider: DataSourceProvider;
  readonly fixture: ConnectorFixture;
  readonly warnings: Warning[] = [];
  readonly hw: Session;
  readonly #cleanUps: (() => Promise<unknown>)[] = [];

  constructor(provider: DataSourceProvider, fixture: ConnectorFixture) {
    this.provider = provider;
    this.fixture = fixture;
    this.hw = this.session();
  }

  /** A session with the connector, or a changed copy of it. Its tasks run in the calling thread unless `conf` says. */
  session(changes: Partial<DataSourceProvider> = {}, conf: ConnectorFixture["conf"] = {}): Session {
    const runsHere = !("headwater.minWorkerBytes" in conf);
    const session = createSession<DataSourceProvider>({
      connectors: [{ ...this.provider, ...(runsHere && { module: undefined }), ...changes }],
      conf: { ...this.fixture.conf, ...conf },
      onWarning: (warning) => this.warnings.push(warning),
    });
    this.#cleanUps.push(() => session.stop());
    return session;
  }

  async place(): Promise<Place> {
    const directory = await mkdtemp(join(tmpdir(), "headwater-testkit-"));
    this.#cleanUps.push(() => rm(directory, { recursive: true, force: true }));
    return this.fixture.place(directory);
  }

  get #schema(): string {
    return this.fixture.schema ?? EVERY_TYPE;
  }

  /** The rows to write, in several partitions. */
  data(hw = this.hw): DataFrame {
    const rows = this.fixture.rows ?? sampleRows(StructType.fromDDL(this.#schema).fields, this.fixture.lacks);
    return hw.createDataFrame(rows, this.#schema).repartition(WRITE_PARTITIONS);
  }

  /** The mode in which to write to a new place. */
  get firstMode(): SaveMode {
    const modes = this.provider.writer?.modes ?? [];
    return modes.includes("errorIfExists") ? "errorIfExists" : modes[0];
  }

  write(frame: DataFrame, place: Place, mode = this.firstMode, signal?: AbortSignal) {
    const writer = frame.write.format(this.provider.name).options({ ...place.options, ...place.writeOptions });
    return writer.mode(mode).save(place.path, { signal });
  }

  read(place: Place, hw = this.hw): DataFrame {
    const reader = hw.read.format(this.provider.name).options({ ...place.options, ...place.readOptions });
    const infers = this.fixture.infers ?? (!this.provider.writer && this.fixture.schema === undefined);
    return (infers ? reader : reader.schema(this.#schema)).load(place.path);
  }

  /** The rows in a place, in the form that `collect` gives. */
  async rowsAt(place: Place, hw = this.hw): Promise<readonly unknown[]> {
    if (this.provider.reader) return this.read(place, hw).collect();
    if (!this.fixture.rowsAt) throw new Error("The connector only writes, so the fixture needs rowsAt.");
    return this.hw.createDataFrame(await this.fixture.rowsAt(place), this.#schema).collect();
  }

  /** A place with data, and the rows that it must give. */
  async filled(hw = this.hw): Promise<{ place: Place; rows: readonly Record<string, unknown>[] }> {
    const place = await this.place();
    if (this.provider.writer) {
      await this.write(this.data(hw), place);
      return { place, rows: await this.data().collect() };
    }
    if (!this.fixture.rows?.length)
      throw new Error("The connector only reads, so the fixture needs the rows that it must give.");
    return { place, rows: await this.hw.createDataFrame(this.fixture.rows, await this.read(place).schema()).collect() };
  }

  async close(): Promise<void> {
    for (const cleanUp of this.#cleanUps.toReversed()) await cleanUp();
  }
}

export interface Check {
  /** The test's title. */
  readonly contract: string;
  readonly remedy: string;
  appliesTo(provider: DataSourceProvider): unknown;
  run(trial: Trial): Promise<void>;
}

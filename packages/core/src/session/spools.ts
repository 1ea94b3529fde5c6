// Streams as sources and sinks. Their bytes pass through a temporary file, because inferring a schema reads them
// twice, some formats are read from the end, and a write that fails must send nothing.
import { rmSync } from "node:fs";
import { mkdtemp, open, rename } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { asHeadwaterError } from "../errors.js";

/** A Node `Readable`, a web `ReadableStream`, or any other source of bytes or text. */
export type ByteSource = AsyncIterable<Uint8Array | string>;
/** A Node `Writable` or a web `WritableStream`. */
export type ByteSink = NodeJS.WritableStream | WritableStream<Uint8Array>;

const has = (value: unknown, member: PropertyKey) => typeof value === "object" && value !== null && member in value;

export const isByteSource = (value: unknown): value is ByteSource => has(value, Symbol.asyncIterator);
export const isByteSink = (value: unknown): value is ByteSink =>
  has(value, "getWriter") || (has(value, "write") && has(value, "end"));

/** The first bytes of the compressed files that can be told by them. */
const EXTENSIONS = { "1f8b08": ".gz", "28b52ffd": ".zst" };

export class Spools {
  readonly #directories = new Set<string>();
  readonly #unused = new FinalizationRegistry<string>((directory) => this.#remove(directory));
  readonly close = () => this.#directories.forEach(this.#remove, this);

  async #newPath(): Promise<string> {
    const directory = await mkdtemp(join(tmpdir(), "headwater-"));
    if (this.#directories.size === 0) process.once("exit", this.close);
    this.#directories.add(directory);
    return join(directory, "stream");
  }

  #remove(directory: string): void {
    rmSync(directory, { recursive: true, force: true });
    this.#directories.delete(directory);
    if (this.#directories.size === 0) process.off("exit", this.close);
  }

  async #fill(source: ByteSource, owner: object): Promise<string> {
    const path = await this.#newPath();
    this.#unused.register(owner, join(path, ".."));
    const file = await open(path, "wx+");
    try {
      for await (const chunk of source) await file.appendFile(chunk);
      const start = (await file.read(Buffer.alloc(4), 0, 4, 0)).buffer.toString("hex");
      const extension = Object.entries(EXTENSIONS).find(([magic]) => start.startsWith(magic))?.[1] ?? "";
      await rename(path, path + extension);
      return path + extension;
    } finally {
      await file.close();
    }
  }

  /** Gives a function that reads the source to its end at its first call. The file lasts as long as that function. */
  reading(source: ByteSource): () => Promise<string> {
    let filled: Promise<string> | undefined;
    const pathOf = () => {
      filled ??= this.#fill(source, pathOf).catch((error) => {
        throw asHeadwaterError(error, "FAILED_READ_FILE", "The input stream could not be read to its end");
      });
      return filled;
    };
    return pathOf;
  }

  /** Lets `write` make a file, sends it to the sink, and ends the sink. */
  async writing<Result>(
    sink: ByteSink,
    signal: AbortSignal,
    write: (path: string) => Promise<Result>,
  ): Promise<Result> {
    const path = await this.#newPath();
    try {
      const result = await write(path);
      const { pipeline } = await import("node:stream/promises");
      await pipeline((await open(path)).createReadStream(), sink as NodeJS.WritableStream, { signal }).catch(
        (error) => {
          throw asHeadwaterError(error, "TASK_WRITE_FAILED", "The output stream did not take all the bytes");
        },
      );
      return result;
    } finally {
      this.#remove(join(path, ".."));
    }
  }
}

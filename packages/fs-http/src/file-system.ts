import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { type ByteRange, type Caller, type FileStatus, type ReadOnlyFileSystem, readResuming } from "@headwater/files";
import { download, encodingOf, readDownloaded } from "./download.js";
import { badAnswer, fileChanged, fileVanished, refused, shown } from "./errors.js";
import { get } from "./request.js";
import type { Settings } from "./settings.js";

const ABSENT = [404, 410];
/** Starts the version of a file that was downloaded. The rest is where it lies. */
const DOWNLOADED = "downloaded:";

/** Where a partial answer starts, and the size of the whole file. */
function rangeOf({ statusCode, headers }: IncomingMessage) {
  const match = statusCode === 206 ? /^bytes (\d+)-\d+\/(\d+)$/.exec(headers["content-range"] ?? "") : null;
  return match ? { start: Number(match[1]), size: Number(match[2]) } : undefined;
}

/** The URL is a part of it, since files that differ only in their queries have one path. */
const versionOf = (url: string, size: number, { headers }: IncomingMessage) =>
  createHash("sha256")
    .update(JSON.stringify([url, size, headers.etag ?? headers["last-modified"]]))
    .digest("hex");

export class HttpFileSystem implements ReadOnlyFileSystem {
  readonly #settings: Settings;
  /** What each action has found, so that it downloads a file once and sees one version of it. */
  readonly #found = new WeakMap<AbortSignal, Map<string, Promise<FileStatus | undefined>>>();

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  // Not HEAD, which a signed URL does not permit, and which does not show whether ranges work.
  async #lookUp(url: string, caller: Caller): Promise<FileStatus | undefined> {
    const call = { url, settings: this.#settings, signal: caller.signal };
    const response = await get(call, "bytes=0-0");
    const status = response.statusCode ?? 0;
    if (status !== 200) response.destroy();
    if (ABSENT.includes(status)) return undefined;
    // An empty file has no first byte, which is a 416.
    if (![200, 206, 416].includes(status)) throw refused(url, status);
    const modifiedAt = Date.parse(response.headers["last-modified"] ?? "") || 0;
    const file = { path: shown(url), address: url, kind: "file", isLink: false, modifiedAt } as const;
    const range = encodingOf(url, response) === "identity" ? rangeOf(response) : undefined;
    if (range) return { ...file, size: range.size, version: versionOf(url, range.size, response) };
    const saved = await download(call, caller, status === 200 ? response : undefined);
    return { ...file, size: saved.size, version: DOWNLOADED + saved.file };
  }

  stat(url: string, caller: Caller) {
    const found = this.#found.get(caller.signal) ?? new Map<string, Promise<FileStatus | undefined>>();
    const status = found.get(url) ?? this.#lookUp(url, caller);
    this.#found.set(caller.signal, found.set(url, status));
    return status;
  }

  read(url: string, range: ByteRange, version: string, { signal }: Caller) {
    if (version.startsWith(DOWNLOADED)) return readDownloaded(url, version.slice(DOWNLOADED.length), range);
    const settings = this.#settings;
    async function request(position: number) {
      const response = await get({ url, settings, signal }, `bytes=${position}-${range.end - 1}`);
      const [status, got] = [response.statusCode ?? 0, rangeOf(response)];
      // A server may answer with the whole file, which serves for a range at its start.
      const { start, size } = got ?? { start: 0, size: Number(response.headers["content-length"]) };
      const isSame = versionOf(url, size, response) === version && encodingOf(url, response) === "identity";
      if ((got || status === 200) && isSame && start === position) return response;
      response.destroy();
      if (ABSENT.includes(status)) throw fileVanished(url);
      if (![200, 206, 416].includes(status)) throw refused(url, status);
      throw isSame ? badAnswer(url, "sent other bytes than were asked for") : fileChanged(url);
    }
    const { attempts, timeoutMilliseconds: idleMilliseconds } = settings;
    return readResuming(url, range, request, { attempts, idleMilliseconds, signal });
  }
}

// A stand-in for your system: a directory of segments, and numbered manifests of which the newest says which count.
import { link, mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import type { StoredValue } from "@headwater/core";
import { z } from "zod";

export const options = z.object({ path: z.string().describe("The directory of the store.") });

export interface Manifest {
  readonly version: number;
  readonly schema: string;
  readonly segments: readonly string[];
}

/** Each column's values, by its name. */
export type Segment = { readonly length: number; readonly columns: ReadonlyMap<string, StoredValue[]> };

export async function readManifest(path: string): Promise<Manifest | undefined> {
  const names = await readdir(path).catch((error) => (error.code === "ENOENT" ? [] : Promise.reject(error)));
  const newest = names
    .filter((name) => name.endsWith(".manifest"))
    .sort()
    .at(-1);
  return newest === undefined ? undefined : JSON.parse(await readFile(join(path, newest), "utf8"));
}

/** Says whether the manifest got its number. If not, another writer was first. */
export async function publish(path: string, manifest: Manifest): Promise<boolean> {
  const draft = join(path, `${crypto.randomUUID()}.draft`);
  await mkdir(path, { recursive: true });
  await writeFile(draft, JSON.stringify(manifest), { flush: true });
  return link(draft, join(path, `${String(manifest.version).padStart(10, "0")}.manifest`))
    .then(
      () => true,
      (error) => (error.code === "EEXIST" ? false : Promise.reject(error)),
    )
    .finally(() => rm(draft));
}

export const readSegment = async (path: string, name: string): Promise<Segment> =>
  deserialize(await readFile(join(path, name)));

export async function writeSegment(path: string, name: string, segment: Segment): Promise<void> {
  await mkdir(path, { recursive: true });
  await writeFile(join(path, name), serialize(segment), { flush: true });
}

export async function removeSegments(path: string, prefix: string): Promise<void> {
  for (const name of await readdir(path).catch(() => [])) if (name.startsWith(prefix)) await rm(join(path, name));
}

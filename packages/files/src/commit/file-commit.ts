// One plain file needs no log: it is staged beside its place, and a rename or a link is the commit point.

import type { SaveMode } from "@headwater/core";
import { commitNotSynced, jobSwept, pathExists } from "../errors.js";
import type { FileSystem, Move } from "../system/file-system.js";
import { basename, dirname, isUrl, join } from "../system/paths.js";
import { seemsDead } from "./job.js";
import { checkAbove } from "./log.js";

const PREFIX = ".headwater-";
const SUFFIX = ".staged";

export function stagedFilePath(path: string, job: string): string {
  return join(dirname(path), `${PREFIX}${job}${SUFFIX}`);
}

async function sweep(system: FileSystem, directory: string): Promise<void> {
  const isDead = (path: string, at: number) => seemsDead(basename(path, SUFFIX).slice(PREFIX.length), at);
  const dead = (await system.list(directory, PREFIX)).filter(({ path, modifiedAt }) => isDead(path, modifiedAt));
  await system.delete(dead.map(({ path }) => path));
}

/** Says whether the staged file took its place. */
async function moveIn(system: FileSystem, move: Move, mode: SaveMode): Promise<boolean> {
  const old = await system.stat(move.to);
  const staged = await system.stat(move.from);
  if (!staged) throw jobSwept(move.to);
  try {
    if (mode !== "overwrite") return await system.putIfAbsent(move);
    await system.publish([move]);
  } catch (error) {
    if ((await system.stat(move.to))?.version === staged.version) throw commitNotSynced(move.to, error);
    throw (await system.stat(move.from)) ? error : jobSwept(move.to);
  }
  // An object store gives the same bytes the same version.
  if (isUrl(move.to) && old?.size === staged.size) return true;
  // `publish` takes a file that was swept just now for one that has been moved.
  if ((await system.stat(move.to))?.version === old?.version) throw jobSwept(move.to);
  return true;
}

export async function commitFile(system: FileSystem, path: string, job: string, mode: SaveMode) {
  const move = { from: stagedFilePath(path, job), to: path };
  await checkAbove(system, path);
  if (!(await moveIn(system, move, mode))) {
    if (mode !== "ignore") throw pathExists(path);
    await system.delete([move.from]);
    return "skip";
  }
  // The data is in place. Whatever tidying fails now is done by a later write.
  await sweep(system, dirname(path)).catch(() => {});
  return undefined;
}

import { readdir } from "node:fs/promises";
import type { SaveMode } from "@headwater/core";
import type { Place } from "./fixture.js";
import { type Check, checkSameRows, type Trial } from "./trial.js";

const SECOND_ROWS = 2;
const MODES: Record<
  SaveMode,
  { does: string; leaves(old: readonly unknown[], added: readonly unknown[]): readonly unknown[] }
> = {
  append: { does: "adds to the rows that are there", leaves: (old, added) => [...old, ...added] },
  overwrite: { does: "replaces the rows that are there", leaves: (_, added) => added },
  ignore: { does: "leaves the rows that are there", leaves: (old) => old },
  errorIfExists: { does: "fails if there are rows, and leaves them", leaves: (old) => old },
};

export const saveModes = (Object.keys(MODES) as SaveMode[]).map(
  (mode): Check => ({
    contract: `the mode ${mode} ${MODES[mode].does}`,
    remedy: `apply the mode before the tasks and again in commit, or take "${mode}" out of modes.`,
    appliesTo: ({ writer }) => writer?.modes.includes(mode),
    async run(trial) {
      const [place, old] = [await trial.place(), await trial.data().collect()];
      await trial.write(trial.data(), place, mode);
      checkSameRows(await trial.rowsAt(place), old, "A first write");
      const added = old.slice(0, SECOND_ROWS);
      const second = trial.write(trial.hw.createDataFrame(added, await trial.data().schema()), place, mode);
      if (mode !== "errorIfExists") await second;
      else if (await second.catch(() => false)) throw new Error("A second write did not fail.");
      checkSameRows(await trial.rowsAt(place), MODES[mode].leaves(old, added), "A second write");
    },
  }),
);

const filesAt = async ({ path }: Place) => (path ? await readdir(path, { recursive: true }).catch(() => []) : []);

/** Writes rows of which the last partition's stop half way, and gives the error. */
async function failedWrite(trial: Trial, place: Place, mode: SaveMode, how: "fails" | "is cancelled"): Promise<Error> {
  const controller = new AbortController();
  const [data, last] = [trial.data(), (await trial.data().getNumPartitions()) - 1];
  const frame = data.mapPartitionsWithIndex(
    async function* (index, rows) {
      yield* rows;
      if (index < last) return;
      if (how === "fails") throw new Error("the kit stopped this write");
      controller.abort();
    },
    await data.schema(),
  );
  const error = await trial.write(frame, place, mode, controller.signal).then(
    () => undefined,
    (error: Error) => error,
  );
  if (!error) throw new Error(`A write that ${how} reported success.`);
  return error;
}

export const abort: Check = {
  contract: "an aborted write leaves nothing behind",
  remedy:
    "let tasks only stage their rows, publish them in commit, and remove what was staged in abort. Or set atomic: false.",
  appliesTo: ({ writer }) => writer,
  async run(trial) {
    for (const mode of trial.provider.writer?.modes.filter((each) => each === "append" || each === "overwrite") ?? []) {
      const { place, rows } = await trial.filled();
      const before = await filesAt(place);
      for (const how of ["fails", "is cancelled"] as const) {
        // Core has told the user that this connector promises no more in this mode.
        if ((await failedWrite(trial, place, mode, how)).message.includes("not atomic")) break;
        checkSameRows(await trial.rowsAt(place), rows, `Reading after a write in the mode ${mode} that ${how}`);
        const left = (await filesAt(place)).find((name) => !before.includes(name));
        if (left) throw new Error(`A write that ${how} left ${left}.`);
      }
    }
  },
};

import { readdirSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import type { DataFrame, SourceReader } from "@headwater/core";
import type { Check } from "./trial.js";

const ROUNDS = 12;
const SETTLING_TRIES = 40;
const SETTLING_MILLISECONDS = 50;

function openDescriptors(): number {
  return process.platform === "win32" ? process.getActiveResourcesInfo().length : readdirSync("/dev/fd").length;
}

const ENDINGS: Record<string, (frame: DataFrame) => Promise<unknown>> = {
  "are left early": async (frame) => {
    for await (const _ of frame.batches()) break;
  },
  "are cancelled": async (frame) => {
    const controller = new AbortController();
    try {
      for await (const _ of frame.batches({ signal: controller.signal })) controller.abort();
    } catch (error) {
      if (!controller.signal.aborted) throw error;
    }
  },
  "run to their end": (frame) => frame.count(),
};

/** Holds each task at its first batch until it is stopped, as a slow consumer of a large source would. */
function pausing(reader: SourceReader): SourceReader {
  return {
    ...reader,
    async *read(job, partition, task) {
      for await (const batch of reader.read(job, partition, task)) {
        yield batch;
        await setTimeout(SETTLING_MILLISECONDS, undefined, { signal: task.signal });
      }
    },
  };
}

export const resources: Check = {
  contract: "cancelling and leaving early close what was opened",
  remedy: "close in a finally block, or register the clean-up with onClose, and pass signal to whatever waits.",
  appliesTo: ({ reader }) => reader,
  async run(trial) {
    const { place } = await trial.filled();
    const count = async () => trial.fixture.openResources?.() ?? openDescriptors();
    // Pools and kept-alive sockets come and go, so of descriptors only growth with every read counts.
    const allowance = trial.fixture.openResources ? 0 : ROUNDS - 1;
    const slow = trial.session({ reader: pausing(trial.provider.reader as SourceReader) });
    for (const [ending, run] of Object.entries(ENDINGS)) {
      const frame = trial.read(place, ending === "run to their end" ? trial.hw : slow);
      await run(frame);
      const before = await count();
      for (let round = 0; round < ROUNDS; round++) await run(frame);
      for (let tries = 0; (await count()) - before > allowance; tries++) {
        if (tries === SETTLING_TRIES)
          throw new Error(`${ROUNDS} reads that ${ending} left ${(await count()) - before} more things open.`);
        await setTimeout(SETTLING_MILLISECONDS);
      }
    }
  },
};

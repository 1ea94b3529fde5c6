// Runs one plan, and streams what Spark answers. The operation outlives a connection, so a lost one loses no row.
import type { ServiceError } from "@grpc/grpc-js";
import type { Runtime } from "@headwater/core/internal";
import type { SparkClient } from "./client.js";

const BY_OPERATION = 3;
const TALLIES = { totalTasks: "tasks", tasksDone: "tasksDone", bytesRead: "bytesRead" } as const;

export type Work = { readonly relation: Buffer } | { readonly command: Buffer };

export interface Executed {
  readonly id?: string;
  readonly batch?: { readonly rows?: number; readonly arrow: Buffer };
  readonly result?: { readonly relation: Buffer };
  readonly observed?: readonly { readonly values?: readonly { readonly bigint?: number }[] }[];
  readonly progress?: { readonly stages?: readonly Partial<Record<"tasks" | "tasksDone" | "bytesRead", number>>[] };
  readonly complete?: object;
}

/** Spark sends totals, and an action counts increases. */
function progressReporter({ action }: Runtime) {
  const reported = new Map<string, number>();
  return ({ stages = [] }: NonNullable<Executed["progress"]>) => {
    for (const tally of Object.keys(TALLIES) as (keyof typeof TALLIES)[]) {
      const total = stages.reduce((sum, stage) => sum + (stage[TALLIES[tally]] ?? 0), 0);
      const increase = Math.max(0, total - (reported.get(tally) ?? 0));
      reported.set(tally, (reported.get(tally) ?? 0) + increase);
      action.count(tally, increase);
    }
  };
}

export async function* execute(client: SparkClient, plan: Work, runtime: Runtime, signal = runtime.action.signal) {
  const [operation, report] = [crypto.randomUUID(), progressReporter(runtime)];
  let [isStarted, isComplete, failures] = [false, false, 0];
  let after: string | undefined;
  try {
    while (!isComplete) {
      signal.throwIfAborted();
      const call = isStarted
        ? client.stream("ReattachExecute", { operation, after })
        : client.stream("ExecutePlan", { operation, plan, options: [{ reattachable: { value: true } }] });
      isStarted = true;
      const cancel = () => call.cancel();
      signal.addEventListener("abort", cancel);
      try {
        // A call that is cancelled after we have stopped listening still reports it.
        for await (const bytes of call.on("error", () => {})) {
          const reply = client.decode<Executed>("Executed", bytes);
          [after, failures, isComplete] = [reply.id, 0, reply.complete !== undefined];
          if (reply.progress) report(reply.progress);
          yield reply;
          if (reply.batch) void client.tell("ReleaseExecute", { operation, until: { text: after } });
        }
      } catch (error) {
        if (isComplete) return;
        // The first request never arrived, so sending it again does nothing twice.
        const isUnknown =
          after === undefined &&
          failures > 0 &&
          /INVALID_HANDLE\.(OPERATION|SESSION)_NOT_FOUND/.test((error as ServiceError).details);
        if (isUnknown) isStarted = false;
        else await client.beforeRetry(error, failures++, signal);
      } finally {
        signal.removeEventListener("abort", cancel);
        cancel();
      }
    }
  } finally {
    if (!isComplete) await client.tell("Interrupt", { operation, scope: BY_OPERATION });
    void client.tell("ReleaseExecute", { operation, all: {} });
  }
}

export async function executeAll(client: SparkClient, plan: Work, runtime: Runtime): Promise<Executed[]> {
  const replies: Executed[] = [];
  for await (const reply of execute(client, plan, runtime)) replies.push(reply);
  return replies;
}

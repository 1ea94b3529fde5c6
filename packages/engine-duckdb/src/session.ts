import type { EngineSession } from "@headwater/core/internal";
import { FUNCTIONS } from "./functions/table.js";
import type { Databases } from "./run/databases.js";

export function newEngineSession(): EngineSession {
  let databases: Databases | undefined;
  return {
    functions: FUNCTIONS,
    async *execute(plan, context) {
      // DuckDB's binary loads with this module.
      const runtime = await import("./run/execute.js");
      databases ??= new runtime.Databases();
      yield* runtime.execute(plan, databases, context);
    },
    close: async () => databases?.close(),
  };
}

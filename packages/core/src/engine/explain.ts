import { describe, orderText } from "../expressions/describe.js";
import type { Resolved, SortKey } from "../expressions/expression.js";
import type { Explained } from "../plan/explain.js";
import type { Stage } from "../plan/physical.js";
import type { ResolvedPlan } from "../plan/plan.js";
import { childrenOfStep, subqueriesOfStep } from "../plan/walk.js";
import type { EngineInput } from "./engine.js";

const list = (values: readonly Resolved[]) => `[${values.map((value) => describe(value)).join(", ")}]`;
const keyList = (keys: readonly SortKey<Resolved>[]) =>
  `[${keys.map((key) => orderText(describe(key.value), key)).join(", ")}]`;
const capital = (word: string) => word[0].toUpperCase() + word.slice(1);

function lineOf(plan: ResolvedPlan): string {
  const name = capital(plan.kind);
  switch (plan.kind) {
    case "project":
      return `${name} ${list(plan.outputs)}`;
    case "filter":
      return `${name} ${describe(plan.condition)}`;
    case "limit":
    case "offset":
      return `${name} ${plan.rows}`;
    case "sort":
      return `${name} ${keyList(plan.order)}`;
    case "aggregate":
    case "window":
      return `${name} ${list(plan.calls.map(({ call }) => call))}${"keys" in plan ? ` by ${list(plan.keys)}` : ""}`;
    case "generate":
      return `${name} ${describe(plan.generator)}`;
    case "join":
      return `${name} ${capital(plan.how)}${plan.condition ? `, ${describe(plan.condition)}` : ""}`;
    default:
      return name;
  }
}

export function explainEnginePlan(root: ResolvedPlan, stageOf: (input: EngineInput) => Stage): Explained {
  function explain(plan: ResolvedPlan): Explained | Stage {
    if (plan.kind === "input") return stageOf(plan.input);
    const subqueries = subqueriesOfStep(plan).map((query) => ({ label: "Subquery", children: [explain(query)] }));
    return { label: lineOf(plan), children: [...childrenOfStep(plan).map(explain), ...subqueries] };
  }
  return { label: "Engine", children: [explain(root)] };
}

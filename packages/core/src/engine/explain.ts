import { expressionsOfCall } from "../expressions/deferred.js";
import { describe, orderText } from "../expressions/describe.js";
import type { Resolved, SortKey } from "../expressions/expression.js";
import type { Explained } from "../plan/explain.js";
import type { Stage } from "../plan/physical.js";
import type { ResolvedPlan } from "../plan/plan.js";
import type { EngineInput } from "./engine.js";

const list = (values: readonly Resolved[]) => `[${values.map((value) => describe(value)).join(", ")}]`;
const keyList = (keys: readonly SortKey<Resolved>[]) =>
  `[${keys.map((key) => orderText(describe(key.value), key)).join(", ")}]`;
const capital = (word: string) => word[0].toUpperCase() + word.slice(1);

/** A step's line, and the expressions in which it may have subqueries. */
function lineOf(plan: ResolvedPlan): [string, readonly Resolved[]] {
  const name = capital(plan.kind);
  switch (plan.kind) {
    case "project":
      return [`${name} ${list(plan.outputs)}`, plan.outputs];
    case "filter":
      return [`${name} ${describe(plan.condition)}`, [plan.condition]];
    case "limit":
    case "offset":
      return [`${name} ${plan.rows}`, []];
    case "sort":
      return [`${name} ${keyList(plan.order)}`, plan.order.map(({ value }) => value)];
    case "aggregate":
    case "window": {
      const keys = "keys" in plan ? ` by ${list(plan.keys)}` : "";
      return [`${name} ${list(plan.calls.map(({ call }) => call))}${keys}`, plan.calls.flatMap(expressionsOfCall)];
    }
    case "generate":
      return [`${name} ${describe(plan.generator)}`, [plan.generator]];
    case "join":
      return [
        `${name} ${capital(plan.how)}${plan.condition ? `, ${describe(plan.condition)}` : ""}`,
        plan.condition ? [plan.condition] : [],
      ];
    default:
      return [name, []];
  }
}

const subqueriesIn = (node: Resolved): ResolvedPlan[] => [
  ...(node.kind === "subquery" ? [node.plan] : []),
  ...node.args.flatMap(subqueriesIn),
];

export function explainEnginePlan(root: ResolvedPlan, stageOf: (input: EngineInput) => Stage): Explained {
  function explain(plan: ResolvedPlan): Explained | Stage {
    if (plan.kind === "input") return stageOf(plan.input);
    const [label, expressions] = lineOf(plan);
    const below =
      "child" in plan
        ? [plan.child]
        : "left" in plan
          ? [plan.left, plan.right]
          : "children" in plan
            ? plan.children
            : [];
    const subqueries = expressions
      .flatMap(subqueriesIn)
      .map((query) => ({ label: "Subquery", children: [explain(query)] }));
    return { label, children: [...below.map(explain), ...subqueries] };
  }
  return { label: "Engine", children: [explain(root)] };
}

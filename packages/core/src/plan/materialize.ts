import { reference, referencedColumns, substitute } from "../expressions/expression.js";
import { applyPipeline } from "../run/pipeline.js";
import type { Runtime } from "../run/placement.js";
import { Streams } from "../run/stream.js";
import { zoneOf } from "../session/settings.js";
import type { Demand } from "./demand.js";
import { withPipeline } from "./explain.js";
import { type ComputedStage, isTooDeep, partitionCount, pipelineFor, repeatsTooMuch, stageFor } from "./physical.js";
import type { ResolvedPlan } from "./plan.js";
import { toFilter } from "./pushdown.js";

/** Has a projection worked out once, and meets the demand from its batches. */
export async function materializedStage(
  plan: ResolvedPlan & { kind: "project" },
  demand: Demand,
  runtime: Runtime,
): Promise<ComputedStage> {
  // What a source could take goes down in any case.
  const mayStay = repeatsTooMuch(demand.conditions, plan.outputs) || demand.conditions.some((each) => isTooDeep(each));
  const staying = mayStay
    ? demand.conditions.filter((condition) => !toFilter(substitute(condition, (index) => plan.outputs[index])))
    : [];
  const needed = referencedColumns([...demand.outputs, ...staying]);
  const below = {
    outputs: needed.map((index) => reference(plan.fields[index], index)),
    conditions: demand.conditions.filter((condition) => !staying.includes(condition)),
    limit: staying.length === 0 ? demand.limit : undefined,
  };
  const child = await stageFor(plan, below, runtime);
  const input = needed.map((index) => plan.fields[index]);
  const pipeline = pipelineFor({ ...demand, conditions: staying }, input, (index) => needed.indexOf(index));
  const [streams, zone] = [new Streams(child, runtime), zoneOf(runtime.action.conf)];
  return {
    kind: "computed",
    partitions: partitionCount(child),
    explain: () => withPipeline(pipeline, { label: "Materialize", children: [child] }),
    read: (start, end, ordered) => applyPipeline(streams.range(child, start, end, ordered), pipeline, zone),
  };
}

import { UTC } from "@headwater/kernels";
import { describe } from "../expressions/describe.js";
import type { Pipeline } from "../run/pipeline.js";
import type { Filter, Literal } from "../spi/filter.js";
import { quoteName, typeName } from "../types/data-type.js";
import { valueText } from "../values/text.js";
import { partitionCount, type ScanStage, type Stage } from "./physical.js";

/** Spark's names for the filters. */
const FILTER_NAMES: Record<Filter["kind"], string> = {
  equal: "EqualTo",
  nullSafeEqual: "EqualNullSafe",
  lessThan: "LessThan",
  lessThanOrEqual: "LessThanOrEqual",
  greaterThan: "GreaterThan",
  greaterThanOrEqual: "GreaterThanOrEqual",
  in: "In",
  isNull: "IsNull",
  startsWith: "StringStartsWith",
  endsWith: "StringEndsWith",
  contains: "StringContains",
  and: "And",
  or: "Or",
  not: "Not",
};

const literalText = ({ type, stored }: Literal) => valueText(type, stored, UTC, "display");

export function filterText(filter: Filter): string {
  const name = FILTER_NAMES[filter.kind];
  if (filter.kind === "not") {
    const inner = filterText(filter.filter);
    return filter.filter.kind === "isNull" ? inner.replace("IsNull", "IsNotNull") : `${name}(${inner})`;
  }
  if (!("column" in filter)) return `${name}(${filterText(filter.left)},${filterText(filter.right)})`;
  const column = filter.column.map(quoteName).join(".");
  if ("literals" in filter) return `${name}(${column}, [${filter.literals.map(literalText).join(",")}])`;
  if ("literal" in filter) return `${name}(${column},${literalText(filter.literal)})`;
  return "text" in filter ? `${name}(${column},${filter.text})` : `${name}(${column})`;
}

function pipelineSteps({ input, condition, outputs }: Pipeline): string[] {
  const keepsAll =
    outputs.length === input.length && outputs.every((output, i) => output.kind === "reference" && output.index === i);
  const project = keepsAll ? [] : [`Project [${outputs.map((output) => describe(output)).join(", ")}]`];
  return [...project, ...(condition ? [`Filter ${describe(condition)}`] : [])];
}

/** A line of a plan, and what it reads. */
export interface Explained {
  readonly label: string;
  readonly children: readonly (Explained | Stage)[];
}

function scanLabel(stage: ScanStage): string {
  const { scan, source, pushedFilters, pushedLimit } = stage;
  const details = {
    ...scan.explain,
    PushedFilters: `[${pushedFilters.map(filterText).join(", ")}]`,
    ...(pushedLimit === undefined ? {} : { PushedLimit: pushedLimit }),
    ReadSchema: typeName(scan.schema),
    Partitions: partitionCount(stage),
  };
  const lines = Object.entries(details).map(([label, text]) => `${label}: ${text}`);
  return [`Scan ${source.provider.shortName}`, ...lines].join("\n");
}

export const withPipeline = (pipeline: Pipeline, last: Explained) =>
  pipelineSteps(pipeline).reduceRight((child, label): Explained => ({ label, children: [child] }), last);

function explained(stage: Stage): Explained {
  switch (stage.kind) {
    case "scan":
      return withPipeline(stage.source.pipeline, { label: scanLabel(stage), children: [] });
    case "computed":
      return stage.explain();
    case "limit":
      return withPipeline(stage.pipeline, { label: `Limit ${stage.first.limit}`, children: [stage.child] });
    case "mapPartitions":
      return withPipeline(stage.pipeline, { label: "MapPartitions", children: [stage.child] });
    default:
      return {
        label: `${stage.kind === "coalesce" ? "Coalesce" : "Repartition"} ${stage.partitions}`,
        children: [stage.child],
      };
  }
}

function linesOf(node: Explained | Stage): string[] {
  const { label, children } = "label" in node ? node : explained(node);
  const below = children.flatMap((child, index) => {
    const [first, rest] = index === children.length - 1 ? ["+- ", "   "] : [":- ", ":  "];
    return linesOf(child).map((line, at) => (at === 0 ? first : rest) + line);
  });
  return [...label.replaceAll("\n", "\n  ").split("\n"), ...below];
}

export function explainStages(stage: Stage): string {
  return ["== Physical Plan ==", ...linesOf(stage), ""].join("\n");
}

import { invalidArgument } from "../errors.js";
import { Column, call, col, lit } from "../expressions/column.js";
import type { Expression } from "../expressions/expression.js";
import type { Plan } from "../plan/plan.js";
import type { Connector } from "../spi/provider.js";
import type { Row } from "../values/to-rows.js";
import { expressionsOf } from "./arguments.js";
import type { DataFrame } from "./data-frame.js";

/** Columns such as `functions.sum("price")`, or objects such as `{ price: "sum" }`. */
export type Aggregates = (Column | Readonly<Record<string, string>>)[];

/** What `groupBy` gives. Each method makes a DataFrame of the keys and then the aggregates, with a row for each group. */
export interface GroupedData<Connectors extends Connector = Connector> {
  agg(...aggregates: Aggregates): DataFrame<Row, Connectors>;
  /** The number of rows, as the column `count`. */
  count(): DataFrame<Row, Connectors>;
  sum(column: string, ...more: string[]): DataFrame<Row, Connectors>;
  avg(column: string, ...more: string[]): DataFrame<Row, Connectors>;
  min(column: string, ...more: string[]): DataFrame<Row, Connectors>;
  max(column: string, ...more: string[]): DataFrame<Row, Connectors>;
}

function columnsOf(given: Aggregates[number]): Column[] {
  if (given instanceof Column) return [given];
  if (typeof given === "object" && given !== null) {
    return Object.entries(given).map(([name, aggregate]) => call(String(aggregate), [col(name)]));
  }
  throw invalidArgument('agg takes columns such as functions.sum("price") or expr("sum(price)").');
}

export function grouped<Connectors extends Connector>(
  child: Plan,
  keys: readonly Expression[],
  frameOf: (plan: Plan) => DataFrame<Row, Connectors>,
): GroupedData<Connectors> {
  function agg(...aggregates: Aggregates) {
    const items = expressionsOf("agg", aggregates.flat().flatMap(columnsOf));
    if (items.length === 0) throw invalidArgument("Name at least one column to aggregate.");
    return frameOf({ kind: "select", child, items: [...keys, ...items], grouping: { keys } });
  }
  const each =
    (name: string) =>
    (...columns: string[]) =>
      agg(...columns.map((column) => call(name, [col(column)])));
  const count = () => agg(call("count", [lit(1)]).as("count"));
  return { agg, count, sum: each("sum"), avg: each("avg"), min: each("min"), max: each("max") };
}

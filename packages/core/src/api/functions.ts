/**
 * Spark's everyday functions, for DataFrames. A string names a column where a function takes data, and stands for
 * itself where it takes a pattern, a format or a separator. `expr` reaches every other function, and lambdas.
 * @module
 */
import { type Column, call, col, lit, type Operand } from "../expressions/column.js";

export { col, expr, lit, when } from "../expressions/column.js";

/** A column, its name, or a number. */
type Input = Column | string | number | bigint;
/** A column, or text that stands for itself. */
type Text = Column | string;

/** Which operands are names of columns, when they are strings. */
const NAMES = { all: () => true, first: (index: number) => index === 0, rest: (index: number) => index > 0 };

const columnOf = (value: Operand) => (typeof value === "string" ? col(value) : lit(value));

function define<Operands extends (Operand | undefined)[]>(name: string, names: keyof typeof NAMES = "all") {
  return (...operands: Operands): Column => {
    const given = operands.slice(0, operands.findLastIndex((operand) => operand !== undefined) + 1) as Operand[];
    return call(
      name,
      given.map((operand, index) => (NAMES[names](index) ? columnOf(operand) : lit(operand))),
    );
  };
}

const nullary = define<[]>;
const unary = define<[value: Input]>;
const binary = define<[left: Input, right: Input]>;
const variadic =
  (name: string) =>
  (...values: (Input | readonly Input[])[]) =>
    define<Input[]>(name)(...values.flat());
const withValue = (name: string) => define<[collection: Input, value: Operand]>(name, "first");

export const asc = (key: Column | string): Column => columnOf(key).asc();
export const desc = (key: Column | string): Column => columnOf(key).desc();

// Aggregates
export const count_distinct = (...values: Input[]): Column => call("count", values.map(columnOf), { distinct: true });
export const sum_distinct = (value: Input): Column => call("sum", [columnOf(value)], { distinct: true });
export const avg = unary("avg");
export const collect_list = unary("collect_list");
export const collect_set = unary("collect_set");
export const count = unary("count");
export const count_if = unary("count_if");
export const bool_and = unary("bool_and");
export const bool_or = unary("bool_or");
export const max = unary("max");
export const mean = avg;
export const median = unary("median");
export const min = unary("min");
export const mode = unary("mode");
export const stddev = unary("stddev");
export const stddev_pop = unary("stddev_pop");
export const stddev_samp = unary("stddev_samp");
export const sum = unary("sum");
export const var_pop = unary("var_pop");
export const var_samp = unary("var_samp");
export const variance = unary("variance");
export const corr = binary("corr");
export const covar_pop = binary("covar_pop");
export const covar_samp = binary("covar_samp");
export const max_by = binary("max_by");
export const min_by = binary("min_by");
export const any_value = define<[value: Input, ignoreNulls?: boolean]>("any_value");
export const first = define<[value: Input, ignoreNulls?: boolean]>("first");
export const last = define<[value: Input, ignoreNulls?: boolean]>("last");
export const percentile = define<[value: Input, fraction: number | Column]>("percentile");
export const percentile_approx =
  define<[value: Input, fraction: number | Column, accuracy?: number]>("percentile_approx");
export const listagg = define<[text: Input, separator?: string]>("listagg", "first");
export const grouping = unary("grouping");
export const grouping_id = variadic("grouping_id");

// Windows
export const cume_dist = nullary("cume_dist");
export const dense_rank = nullary("dense_rank");
export const percent_rank = nullary("percent_rank");
export const rank = nullary("rank");
export const row_number = nullary("row_number");
export const ntile = define<[buckets: number]>("ntile");
export const lag = define<[value: Input, offset?: number, fallback?: Operand]>("lag", "first");
export const lead = define<[value: Input, offset?: number, fallback?: Operand]>("lead", "first");
export const nth_value = define<[value: Input, position: number]>("nth_value");

// Conditions
export const coalesce = variadic("coalesce");
export const greatest = variadic("greatest");
export const least = variadic("least");
export const nanvl = binary("nanvl");
export const nullif = binary("nullif");
export const nvl = binary("nvl");
export const isnan = unary("isnan");

// Numbers
export const abs = unary("abs");
export const ceil = unary("ceil");
export const exp = unary("exp");
export const floor = unary("floor");
export const ln = unary("ln");
export const log10 = unary("log10");
export const log2 = unary("log2");
export const signum = unary("signum");
export const sqrt = unary("sqrt");
export const sin = unary("sin");
export const cos = unary("cos");
export const tan = unary("tan");
export const pmod = binary("pmod");
export const pow = binary("power");
export const try_divide = binary("try_divide");
export const bround = define<[value: Input, places?: number]>("bround");
export const round = define<[value: Input, places?: number]>("round");

// Text
export const base64 = unary("base64");
export const initcap = unary("initcap");
export const length = unary("length");
export const lower = unary("lower");
export const ltrim = unary("ltrim");
export const md5 = unary("md5");
export const reverse = unary("reverse");
export const rtrim = unary("rtrim");
export const sha1 = unary("sha1");
export const trim = unary("trim");
export const unbase64 = unary("unbase64");
export const upper = unary("upper");
export const concat = variadic("concat");
export const concat_ws = define<[separator: string, ...values: Input[]]>("concat_ws", "rest");
export const instr = define<[text: Input, part: Text]>("instr", "first");
export const locate = define<[part: string, text: Input, start?: number]>("locate", "rest");
export const lpad = define<[text: Input, length: number | Column, padding: Text]>("lpad", "first");
export const rpad = define<[text: Input, length: number | Column, padding: Text]>("rpad", "first");
export const regexp_extract = define<[text: Input, pattern: Text, group: number]>("regexp_extract", "first");
export const regexp_replace = define<[text: Input, pattern: Text, replacement: Text]>("regexp_replace", "first");
export const repeat = define<[text: Input, count: Input]>("repeat");
export const replace = define<[text: Input, search: Input, replacement?: Input]>("replace");
export const sha2 = define<[value: Input, bits: number]>("sha2");
export const split = define<[text: Input, pattern: Text, limit?: number]>("split", "first");
export const substring = define<[text: Input, start: Input, length: Input]>("substring");
export const substring_index = define<[text: Input, separator: string, count: number]>("substring_index", "first");
export const translate = define<[text: Input, from: string, to: string]>("translate", "first");

// Dates and times
export const current_date = nullary("current_date");
export const current_timestamp = nullary("current_timestamp");
export const day = unary("day");
export const dayofmonth = unary("dayofmonth");
export const dayofweek = unary("dayofweek");
export const dayofyear = unary("dayofyear");
export const hour = unary("hour");
export const last_day = unary("last_day");
export const minute = unary("minute");
export const month = unary("month");
export const quarter = unary("quarter");
export const second = unary("second");
export const weekofyear = unary("weekofyear");
export const year = unary("year");
export const add_months = binary("add_months");
export const date_add = binary("date_add");
export const date_sub = binary("date_sub");
export const datediff = binary("datediff");
export const months_between = define<[end: Input, start: Input, rounded?: boolean]>("months_between");
export const date_format = define<[time: Input, format: string]>("date_format", "first");
export const trunc = define<[time: Input, format: string]>("trunc", "first");
export const date_trunc = define<[unit: string, time: Input]>("date_trunc", "rest");
export const from_unixtime = define<[value: Input, format?: string]>("from_unixtime", "first");
export const to_date = define<[value: Input, format?: string]>("to_date", "first");
export const to_timestamp = define<[value: Input, format?: string]>("to_timestamp", "first");
export const unix_timestamp = define<[value: Input, format?: string]>("unix_timestamp", "first");
export const from_utc_timestamp = define<[time: Input, zone: Text]>("from_utc_timestamp", "first");
export const to_utc_timestamp = define<[time: Input, zone: Text]>("to_utc_timestamp", "first");
export const make_date = define<[year: Input, month: Input, day: Input]>("make_date");

// Arrays, maps, structs and JSON
export const array = variadic("array");
export const arrays_zip = variadic("arrays_zip");
export const map = variadic("map");
export const map_concat = variadic("map_concat");
export const struct = variadic("struct");
export const array_compact = unary("array_compact");
export const array_distinct = unary("array_distinct");
export const array_max = unary("array_max");
export const array_min = unary("array_min");
export const array_sort = unary("array_sort");
export const flatten = unary("flatten");
export const map_entries = unary("map_entries");
export const map_keys = unary("map_keys");
export const map_values = unary("map_values");
export const size = unary("size");
export const explode = unary("explode");
export const explode_outer = unary("explode_outer");
export const inline = unary("inline");
export const inline_outer = unary("inline_outer");
export const posexplode = unary("posexplode");
export const posexplode_outer = unary("posexplode_outer");
export const array_except = binary("array_except");
export const array_intersect = binary("array_intersect");
export const array_union = binary("array_union");
export const arrays_overlap = binary("arrays_overlap");
export const map_from_arrays = binary("map_from_arrays");
export const array_append = withValue("array_append");
export const array_contains = withValue("array_contains");
export const array_position = withValue("array_position");
export const array_remove = withValue("array_remove");
export const element_at = withValue("element_at");
export const map_contains_key = withValue("map_contains_key");
export const array_join = define<[array: Input, separator: string, nullText?: string]>("array_join", "first");
export const sequence = define<[start: Input, end: Input, step?: Input]>("sequence");
export const slice = define<[array: Input, start: Input, length: Input]>("slice");
export const sort_array = define<[array: Input, ascending?: boolean]>("sort_array");
export const get_json_object = define<[json: Input, path: string]>("get_json_object", "first");
export const from_json = define<[json: Input, schema: Text, options?: Column]>("from_json", "first");
export const to_json = define<[value: Input, options?: Column]>("to_json");

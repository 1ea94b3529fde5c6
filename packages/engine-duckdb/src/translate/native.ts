/** How DuckDB works out one of core's operators by itself. */
export interface Native {
  sql(...operands: string[]): string;
  /** A condition for the rows on which `sql` would not give Spark's answer or Spark's error. Core gets those. */
  unless?(...operands: string[]): string;
}

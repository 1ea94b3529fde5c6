export type Row = Record<string, unknown>;

/** Gives the value of one key at a position. */
export type Cell = (position: number) => unknown;
type RowMaker = (cells: readonly Cell[]) => (position: number) => Row;

/** V8 keeps a wider object as a dictionary, and does not optimise so long a function. */
const MOST_COMPILED_KEYS = 127;

/** An object with every key in place. Copies of it share one shape, and own even a key such as `__proto__`. */
export const blankRow = (keys: readonly string[]): Row => Object.fromEntries(keys.map((key) => [key, null]));

function copyingMaker(keys: readonly string[]): RowMaker {
  const blank = blankRow(keys);
  return (cells) => (position) => {
    const row = { ...blank };
    for (let index = 0; index < keys.length; index++) row[keys[index]] = cells[index](position);
    return row;
  };
}

/** An object literal is several times faster than storing under keys that vary. A key enters it only as a JSON string. */
function compiledMaker(keys: readonly string[]): RowMaker {
  const cells = keys.map((_, index) => `cell${index}`);
  const literalOf = (key: string) => (key === "__proto__" ? '["__proto__"]' : JSON.stringify(key));
  const properties = keys.map((key, index) => `${literalOf(key)}: ${cells[index]}(position)`);
  return new Function(`[${cells}]`, `return (position) => ({${properties}});`) as RowMaker;
}

export function rowMaker(keys: readonly string[]): RowMaker {
  try {
    if (keys.length <= MOST_COMPILED_KEYS) return compiledMaker(keys);
  } catch (error) {
    // Node was started with --disallow-code-generation-from-strings.
    if (!(error instanceof EvalError)) throw error;
  }
  return copyingMaker(keys);
}

// Passing over values that are not asked for.
import type { AvroSchema } from "../format/schema.js";
import type { Cursor } from "./cursor.js";

/** Moves the cursor over one value, which it may add to a column. */
export type Step = (cursor: Cursor) => void;

const nothing: Step = () => {};
const skipNumber: Step = (cursor) => cursor.long();
const skipSized: Step = (cursor) => cursor.take(cursor.int());
const skipBytes = (size: number): Step => (size === 0 ? nothing : (cursor) => cursor.take(size));

const PRIMITIVES = {
  null: nothing,
  boolean: skipBytes(1),
  int: skipNumber,
  long: skipNumber,
  enum: skipNumber,
  float: skipBytes(4),
  double: skipBytes(8),
  bytes: skipSized,
  string: skipSized,
};

/** One step that takes them all. Those that do nothing are dropped, since a schema can hold billions of nulls. */
export function inOrder(all: readonly Step[]): Step {
  const steps = all.filter((step) => step !== nothing);
  if (steps.length < 2) return steps[0] ?? nothing;
  return (cursor) => {
    for (let index = 0; index < steps.length; index++) steps[index](cursor);
  };
}

export function eachItem(item: Step): Step {
  return (cursor) => {
    for (let count = cursor.itemCount(); count > 0; count = cursor.itemCount()) while (count-- > 0) item(cursor);
  };
}

export function oneOf(branches: readonly Step[]): Step {
  return (cursor) => branches[cursor.choice(branches.length)](cursor);
}

const records = new WeakMap<AvroSchema, Step>();

export function skipper(schema: AvroSchema): Step {
  switch (schema.type) {
    case "fixed":
      return skipBytes(schema.size);
    case "array":
      return eachItem(skipper(schema.items));
    case "map":
      return eachItem(inOrder([skipSized, skipper(schema.items)]));
    case "union":
      return oneOf(schema.branches.map(skipper));
    case "record": {
      const known = records.get(schema);
      if (known) return known;
      // A record that holds itself meets this stand-in.
      records.set(schema, (cursor) => step(cursor));
      const step = inOrder(schema.fields.map((field) => skipper(field.schema)));
      records.set(schema, step);
      return step;
    }
    default:
      return PRIMITIVES[schema.type];
  }
}

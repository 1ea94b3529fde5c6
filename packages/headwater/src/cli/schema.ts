import type { DataFrame } from "@headwater/core";

/** The columns, and then the options that were detected, as a call to paste into code. */
export async function schemaText(frame: DataFrame, signal: AbortSignal): Promise<string> {
  const tree = (await frame.schema({ signal })).treeString().trimEnd();
  const detected = Object.entries(await frame.detectedOptions({ signal }));
  if (detected.length === 0) return tree;
  const literal = (value: unknown): string => {
    if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
    return value === '"' ? `'"'` : JSON.stringify(value);
  };
  return `${tree}\n\nDetected:\n.options({ ${detected.map(([name, value]) => `${name}: ${literal(value)}`).join(", ")} })`;
}

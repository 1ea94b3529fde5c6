import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

test("every parser answers damaged input with rows or a HeadwaterError", () => {
  const script = fileURLToPath(new URL("../scripts/fuzz.mjs", import.meta.url));
  const { stdout, stderr, status } = spawnSync(process.execPath, [script, "--seed", "1", "--cases", "60"], {
    encoding: "utf8",
  });
  expect(stdout + stderr).toContain("Faults: 0");
  expect(status).toBe(0);
});

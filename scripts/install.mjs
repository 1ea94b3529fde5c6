// Installs the locked dependencies of a directory (the workspace by default), unless they are in place.
import { execSync } from "node:child_process";
import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { root } from "./workspace.mjs";

const directory = resolve(root, process.argv[2] ?? ".");
const changedAt = (name) => statSync(join(directory, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  execSync("npm ci --no-audit --no-fund", {
    cwd: directory,
    stdio: "inherit",
    env: { ...process.env, HEADWATER_BUILDS_LATER: "1" },
  });
}

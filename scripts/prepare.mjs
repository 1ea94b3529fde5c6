// Builds for an install from a git URL. The workspace's own commands build by themselves, and say so.
import { execSync } from "node:child_process";
import { copyFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { root } from "./workspace.mjs";

if (!process.env.HEADWATER_BUILDS_LATER) {
  execSync("npm run build", { cwd: root, stdio: "inherit" });
  // esbuild installs its program as a hard link, and npm drops those when it unpacks the bundled dependencies.
  const program = join(root, "node_modules/esbuild/bin/esbuild");
  copyFileSync(program, `${program}.copy`);
  renameSync(`${program}.copy`, program);
}

// Builds for an install from a git URL. The workspace's own commands build by themselves, and say so.
import { execSync } from "node:child_process";
import { root } from "./workspace.mjs";

if (!process.env.HEADWATER_BUILDS_LATER) execSync("npm run build", { cwd: root, stdio: "inherit" });

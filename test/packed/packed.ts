// Packs the workspace, and gives the tests empty folders outside it.
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll } from "vitest";
import { packages, root } from "../../scripts/workspace.mjs";

// npm would otherwise take these folders for parts of the project whose script is running.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_(registry|cache))|VITEST|NODE_ENV)/.test(name)),
);

export async function run(cwd, program, ...args) {
  const { stdout } = await promisify(execFile)(program, args, {
    cwd,
    // As on a machine without a compiler, the optional SQLite driver is left out. That saves minutes.
    env: { ...env, NO_COLOR: "1", CC: "false", CXX: "false" },
    maxBuffer: 2 ** 26,
  }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout.trim();
}

export function packed() {
  const base = mkdtempSync(join(tmpdir(), "headwater-packed-"));
  beforeAll(() => run(root, "npm", "pack", "--workspaces", "--ignore-scripts", "--pack-destination", base));
  afterAll(() => rmSync(base, { recursive: true }));
  const manifests = new Map(packages.map(({ manifest }) => [manifest.name, manifest]));
  const withOurs = (name) => [
    name,
    ...Object.keys(manifests.get(name)?.dependencies ?? {})
      .filter((each) => manifests.has(each))
      .flatMap(withOurs),
  ];
  const tarball = (name) =>
    manifests.has(name)
      ? join(base, `${name.replace("@", "").replace("/", "-")}-${manifests.get(name).version}.tgz`)
      : name;
  return {
    tarball,
    folder(name, files = {}) {
      const directory = join(base, name);
      mkdirSync(directory);
      for (const [file, text] of Object.entries({ "package.json": '{ "type": "module" }', ...files }))
        writeFileSync(join(directory, file), text);
      return directory;
    },
    /** Our packages come from their tarballs, in place of the registry. */
    install: (directory, names, flags = ["--ignore-scripts"]) =>
      run(
        directory,
        "npm",
        "install",
        "--no-save",
        "--no-audit",
        "--no-fund",
        "--prefer-offline",
        ...flags,
        ...new Set(names.flatMap(withOurs).map(tarball)),
      ),
  };
}

// Every export is a promise. Adding one changes this snapshot on purpose; removing one breaks programs.
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { packages } from "../scripts/workspace.mjs";

const promised = packages
  .filter(({ folder, manifest }) => folder !== "kernels" && manifest.exports["."])
  .map(({ directory, manifest }) => [manifest.name, join(directory, manifest.exports["."].types)]);
const program = ts.createProgram(
  promised.map(([, types]) => types),
  { module: ts.ModuleKind.NodeNext, types: [] },
);

test.each(promised)("%s exports what it did", async (name, types) => {
  const checker = program.getTypeChecker();
  const declared = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)));
  const values = await import(name);
  expect(
    declared.map((symbol) => (symbol.name in values ? symbol.name : `type ${symbol.name}`)).sort(),
  ).toMatchSnapshot();
});

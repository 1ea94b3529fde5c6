// Fuzzes the parsers at length: node scripts/fuzz.mjs [--cases 2000] [--seed TEXT] [START_OF_A_TARGET'S_NAME…]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { fuzz } from "../test/fuzz/fuzz.mjs";
import { TARGETS } from "../test/fuzz/targets.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { cases: { type: "string", default: "2000" }, seed: { type: "string", default: String(Date.now()) } },
});
const isChosen = (name) => positionals.length === 0 || positionals.some((start) => name.startsWith(start));
const names = Object.keys(TARGETS).filter(isChosen);
if (names.length === 0) throw new Error(`The targets are ${Object.keys(TARGETS).join(", ")}.`);

const directory = mkdtempSync(join(tmpdir(), "headwater-fuzz-"));
console.log(`Seed ${values.seed}`);
const { counts, faults } = await fuzz({
  names,
  seed: values.seed,
  cases: Number(values.cases),
  directory,
  onFault: ({ path = "Outside any case", fault }) => console.log(`${path}: ${fault}`),
});
console.table(counts);
console.log(`Faults: ${faults.length}`);
if (faults.length === 0) rmSync(directory, { recursive: true });
else process.exitCode = 1;

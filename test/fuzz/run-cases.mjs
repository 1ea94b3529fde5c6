// The process that runs the cases. It announces each one, so that its parent knows which one hung or crashed.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createSession, HeadwaterError } from "headwater";
import { randomOf } from "./mutate.mjs";
import { TARGETS } from "./targets.mjs";

const { names, seed, cases, first, directory } = JSON.parse(process.argv[2]);
const send = (message) => new Promise((resolve) => process.send(message, resolve));

/** A slip in a parser is a crash even if it comes wrapped in a HeadwaterError. */
function slipIn(error) {
  if (!(error instanceof HeadwaterError)) return error;
  for (let { cause } = error; cause; { cause } = cause) {
    // This is how apache-arrow refuses a length.
    if (/is not safe to convert/.test(cause.message)) continue;
    const isSlip = cause instanceof TypeError || cause instanceof WebAssembly.RuntimeError;
    if (isSlip || /call stack|allocation failed|Invalid (typed )?array length/.test(cause.message)) return cause;
  }
  return undefined;
}

for (const name of names) {
  const own = mkdtempSync(join(directory, `${name}-`));
  const session = createSession({ conf: { "spark.sql.warehouse.dir": join(own, "warehouse") }, onWarning() {} });
  const { extension, sample, mutate, run } = await TARGETS[name](session, own);
  // Were the sample itself refused, the cases would show nothing.
  writeFileSync(join(own, `whole${extension}`), sample);
  await run(join(own, `whole${extension}`), () => 0);
  for (let number = name === names[0] ? first : 0; number < cases; number++) {
    const random = randomOf(`${seed} ${name} ${number}`);
    const path = join(own, `${number}${extension}`);
    writeFileSync(path, mutate(random));
    await send({ started: { name, number, path } });
    try {
      await run(path, random);
      await send({ outcome: "read" });
    } catch (error) {
      const slip = slipIn(error);
      await send(
        slip
          ? {
              fault: String(slip.stack ?? slip)
                .split("\n", 4)
                .join("\n"),
            }
          : { outcome: "refused" },
      );
      if (slip) continue;
    }
    rmSync(path);
  }
  await session.stop();
}
await send({ isDone: true });
process.disconnect();

// One session serves 50 requests at once, of which some are cancelled. Memory and open files stay level.
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer } from "node:http";
import { pipeline } from "node:stream/promises";
import { col, createSession } from "headwater";

const [ROUNDS, REQUESTS, SHOPS] = [8, 50, 50];
const hw = createSession();
const made = await hw.sql(`SELECT id, id % ${SHOPS} AS shop, 'Order ' || id AS note FROM range(200000)`);
await made.repartition(4).write.mode("overwrite").parquet("example-data/served");
const orders = hw.read.parquet("example-data/served");

const server = createServer(async (request, response) => {
  const controller = new AbortController();
  response.on("close", () => controller.abort());
  const rows = orders.filter(col("shop").eq(Number(request.url.slice(1))));
  async function* lines() {
    for await (const row of rows.toLocalIterator({ signal: controller.signal, bigints: "number" }))
      yield `${JSON.stringify(row)}\n`;
  }
  await pipeline(lines, response).catch((error) => {
    if (!controller.signal.aborted) console.error(error);
  });
}).listen(0, "127.0.0.1");
await once(server, "listening");

/** The number of rows, or nothing for every third request, which hangs up once the answer has begun. */
async function ask(shop) {
  const response = await fetch(`http://127.0.0.1:${server.address().port}/${shop}`, {
    headers: { connection: "close" },
  });
  return shop % 3 === 0 ? response.body.cancel() : (await response.text()).split("\n").length - 1;
}

for (let round = 1; round <= ROUNDS; round++) {
  const answers = await Promise.all(Array.from({ length: REQUESTS }, (_, shop) => ask(shop)));
  const rows = answers.reduce((sum, count = 0) => sum + count, 0);
  await new Promise((resolve) => setTimeout(resolve, 200));
  // With --expose-gc, the figure leaves out garbage.
  globalThis.gc?.();
  const { heapUsed, external } = process.memoryUsage();
  console.log(
    JSON.stringify({
      round,
      rows,
      files: readdirSync("/dev/fd").length,
      mebibytes: Math.round((heapUsed + external) / 2 ** 20),
    }),
  );
}
server.close();
await hw.stop();

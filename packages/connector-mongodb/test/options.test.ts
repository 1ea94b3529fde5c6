import { createServer } from "node:net";
import { inspect } from "node:util";
import { createSession } from "@headwater/core";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { mongodb } from "../dist/index.js";

const hw = createSession({ connectors: [mongodb] });
const sockets = new Set();
/** Accepts connections and never answers. */
const silent = createServer((socket) => {
  sockets.add(socket);
  socket
    .on("close", () => sockets.delete(socket))
    .on("error", () => {})
    .resume();
});
beforeAll(() => new Promise((resolve) => silent.listen(0, "127.0.0.1", resolve)));
afterAll(async () => {
  await hw.stop();
  silent.close();
});

const uri = (password = "hunter2", rest = "/shop") =>
  `mongodb://ann:${password}@127.0.0.1:${silent.address().port}${rest}`;
const failureOf = (options, signal = undefined) =>
  hw.read
    .format("mongodb")
    .options({ "connection.uri": uri(), collection: "sales", ...options })
    .load()
    .collect({ signal })
    .catch((error) => error);

test.each([
  [{ "aggregation.pipeline": "{$match: {}}" }, /not Extended JSON/],
  [{ "aggregation.pipeline": "[1]" }, /stages of one key/],
  [{ "aggregation.pipeline": '{"$out": "other"}' }, /must not write/],
  [{ partitioner: "ShardedPartitioner" }, /must be SamplePartitioner/],
  [{ outputExtendedJson: true }, /not supported/],
  [{ database: "shop.sales" }, /must not hold a dot/],
  [{ path: "sales" }, /pass no path/],
])("%j is refused before any connection", async (options, message) => {
  expect((await failureOf(options)).message).toMatch(message);
  expect(sockets.size).toBe(0);
});

test.each([
  ["hunter2/x", "/shop", /percent-encode/],
  ["hunter2%zz", "/shop", /percent-encode/],
  ["hunter2", "/shop?colour=red", /unsupported options/],
  ["hunter2", "/", /"database" is required/],
  ["hunter2", "/shop?serverSelectionTimeoutMS=50&connectTimeoutMS=500", /shop.sales: MongoDB failed.*is running/],
])("the error for the password %s and %s does not hold it", async (password, rest, message) => {
  const error = await failureOf({ "connection.uri": uri(password, rest) });
  expect(error.message).toMatch(message);
  expect(inspect(error, { depth: null })).not.toContain("hunter2");
});

test("a read can be cancelled while the server is silent", async () => {
  const controller = new AbortController();
  silent.once("connection", () => controller.abort());
  const options = { "connection.uri": uri("hunter2", "/shop?connectTimeoutMS=500") };
  expect((await failureOf(options, controller.signal)).code).toBe("OPERATION_CANCELED");
  // The driver ends its first handshake only at the timeout. After that nothing may try again.
  await vi.waitFor(() => expect(sockets.size).toBe(0), 3000);
});

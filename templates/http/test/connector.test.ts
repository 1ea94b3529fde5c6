import { once } from "node:events";
import { createServer } from "node:http";
import { testConnector } from "@headwater/testkit";
import { afterAll } from "vitest";
import { acme } from "../dist/index.js";

const rows = Array.from({ length: 25 }, (_, id) => ({
  id,
  title: `Item ${id}`,
  status: ["open", "done", null][id % 3],
}));

// A stand-in for the real API.
const server = createServer((request, response) => {
  const query = new URL(request.url, "http://localhost").searchParams;
  if (request.headers.authorization !== "Bearer test-token") return response.writeHead(401).end("bad token");
  const matching = rows.filter(({ status }) => !query.has("status") || status === query.get("status"));
  const start = Number(query.get("cursor"));
  const end = start + Number(query.get("limit"));
  response.end(JSON.stringify({ items: matching.slice(start, end), next: end < matching.length ? String(end) : null }));
}).listen(0, "127.0.0.1");
await once(server, "listening");
afterAll(() => server.close().closeAllConnections());

testConnector(acme, {
  place: () => ({
    options: { url: `http://127.0.0.1:${server.address().port}/items`, token: "test-token", pageSize: 10 },
  }),
  rows,
  failingOptions: { token: "wrong-token" },
  secrets: ["wrong-token"],
});

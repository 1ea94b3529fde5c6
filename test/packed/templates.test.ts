import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { packed, run } from "./packed.js";

const { folder, install } = packed();
let app;
beforeAll(async () => {
  app = folder("app", { "a.csv": "id,title\n1,Emma\n" });
  await install(app, ["create-headwater-connector"]);
});

const headwater = (directory, ...args) => run(directory, "npx", "--no-install", "headwater", ...args);
const copying =
  (path, ...place) =>
  async (directory, name) => {
    await headwater(
      directory,
      "convert",
      join(app, "a.csv"),
      path,
      "--to",
      name,
      ...place.flatMap((option) => ["--write-option", option]),
    );
    return headwater(
      directory,
      "cat",
      ...(path ? [path] : []),
      "--from",
      name,
      "--select",
      "title",
      ...place.flatMap((option) => ["--option", option]),
    );
  };

async function fetching(directory, name) {
  const server = createServer((_, response) => response.end('{ "items": [{ "title": "Emma" }] }')).listen(
    0,
    "127.0.0.1",
  );
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return headwater(
    directory,
    "cat",
    "--from",
    name,
    "--select",
    "title",
    "--option",
    `url=http://127.0.0.1:${server.address().port}/`,
  );
}

test.each([
  ["http", fetching],
  ["file", copying("out")],
  ["full", copying("out")],
  ["dialect", copying("", "url=myDialect:shop.db", "dbtable=books")],
])("the template %s goes from the generator to a green kit, a package and the command line", async (template, use) => {
  await run(
    app,
    "npm",
    "create",
    "--no-install",
    "headwater-connector",
    `my-${template}`,
    "--",
    "--template",
    template,
  );
  const directory = join(app, `headwater-connector-my-${template}`);
  const {
    dependencies,
    devDependencies,
    headwater: field,
  } = JSON.parse(readFileSync(join(directory, "package.json"), "utf8"));
  const ours = Object.keys({ ...dependencies, ...devDependencies }).filter((name) => name.startsWith("@headwater/"));
  await install(directory, ours);
  expect(await run(directory, "npm", "test")).toMatch(/Tests\s+([7-9]|\d\d) passed \(\d+\)/);
  const tarball = (await run(directory, "npm", "pack")).split("\n").at(-1);

  const user = folder(`user-${template}`);
  await install(user, ["headwater", join(directory, tarball)]);
  const [{ shortName }] = field.connectors;
  expect(await headwater(user, "formats")).toContain(`headwater-connector-my-${template}`);
  expect(await use(user, shortName)).toBe('{"title":"Emma"}');
});

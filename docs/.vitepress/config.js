import { readdirSync, readFileSync } from "node:fs";

const SECTIONS = {
  Start: ["index", "command-line", "from-spark"],
  "Reading and writing": [
    "api",
    "types",
    "expressions",
    "files",
    "detect",
    "remote-files",
    "partitions",
    "compression",
    "writing",
    "limits",
  ],
  "SQL and tables": ["sql", "functions", "tables"],
  Files: ["csv", "json", "text", "parquet", "orc", "avro", "xml", "arrow", "hive", "libsvm", "binary-file"],
  Databases: ["jdbc", "sqlite", "postgresql", "mysql", "mongodb"],
  "On a cluster": ["spark"],
  "Your own connector": ["connectors", "testkit"],
  "The project": ["architecture", "performance", "development"],
};

const docs = new URL("..", import.meta.url);
const listed = Object.values(SECTIONS).flat();
const unlisted = readdirSync(docs).find((name) => name.endsWith(".md") && !listed.includes(name.slice(0, -3)));
if (unlisted) throw new Error(`${unlisted} is in no section of the site. Add it to docs/.vitepress/config.js.`);

const titleOf = (page) => /^# (.*)/m.exec(readFileSync(new URL(`${page}.md`, docs), "utf8"))[1];

export default {
  title: "Headwater",
  description: "Spark's Data Sources API for TypeScript",
  srcExclude: ["public/**"],
  themeConfig: {
    search: { provider: "local" },
    nav: [{ text: "API reference", link: "/reference/index.html", target: "_self" }],
    sidebar: Object.entries(SECTIONS).map(([text, pages]) => ({
      text,
      items: pages.map((page) => ({ text: titleOf(page), link: page === "index" ? "/" : `/${page}` })),
    })),
  },
};

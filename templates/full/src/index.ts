import type { DataSourceProvider } from "@headwater/core";
import { reader } from "./read.js";
import { writer } from "./write.js";

export const acme = {
  name: "headwater-connector-acme",
  shortName: "acme",
  spiVersion: 1,
  module: { url: import.meta.url, export: "acme" },
  reader,
  writer,
} as const satisfies DataSourceProvider;

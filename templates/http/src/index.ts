import { defineSource } from "@headwater/core";
import { z } from "zod";

/** What the API answers. `next` is the cursor of the page after this one. */
const page = z.object({ items: z.array(z.unknown()), next: z.string().nullish() });

export const acme = defineSource({
  name: "headwater-connector-acme",
  shortName: "acme",
  module: { url: import.meta.url, export: "acme" },
  options: z.object({
    url: z.url().describe("The address of the list."),
    token: z.string().optional().meta({ secret: true, description: "Sent as a bearer token." }),
    pageSize: z.int().min(1).default(100).describe("How many items to ask for at a time."),
  }),
  schema: "id BIGINT, title STRING, status STRING",

  // The API can filter by status. Headwater applies every other filter itself, and this one again.
  pushFilter: (filter) => (filter.kind === "equal" && filter.column[0] === "status" ? "inexact" : "unsupported"),

  async *rows({ options, filters, signal }) {
    const url = new URL(options.url);
    url.searchParams.set("limit", String(options.pageSize));
    for (const filter of filters)
      if (filter.kind === "equal") url.searchParams.set("status", String(filter.literal.value));
    const headers = options.token ? { authorization: `Bearer ${options.token}` } : undefined;
    for (;;) {
      const response = await fetch(url, { headers, signal });
      if (!response.ok) throw new Error(`${url} answered ${response.status}: ${(await response.text()).slice(0, 200)}`);
      const { items, next } = page.parse(await response.json());
      yield* items;
      if (!next) return;
      url.searchParams.set("cursor", next);
    }
  },
});

// Once this package is installed: headwater convert --from books --option url=https://… books.parquet
import { defineSource } from "@headwater/core";
import { z } from "zod";

async function page(url, number, signal) {
  const response = await fetch(`${url}?page=${number}`, { signal });
  if (!response.ok) throw new Error(`page ${number} answered ${response.status}`);
  return response.json();
}

export const books = defineSource({
  name: "headwater-connector-books",
  shortName: "books",
  options: z.object({ url: z.url().describe("The address of the list.") }),
  schema: "id INT, title STRING",
  // Each page is a partition, so several are fetched at once.
  async partitions({ options, signal }) {
    const { pages } = await page(options.url, 1, signal);
    return Array.from({ length: pages }, (_, index) => index + 1);
  },
  async *rows({ options, partition, signal }) {
    yield* (await page(options.url, partition, signal)).books;
  },
});

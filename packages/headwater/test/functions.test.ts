import { afterAll, expect, test } from "vitest";
import { col, createSession, functions } from "../src/index.js";

const { array, concat_ws, count, count_distinct, desc, explode, lag, regexp_replace, row_number, sum, upper, when } =
  functions;
const session = createSession();
afterAll(() => session.stop());

const sales = () => session.sql("SELECT * FROM VALUES ('fr', 2), ('jp', 5), ('fr', 3) AS t(country, price)");

test("a string names a column where a function takes data, and is text elsewhere", async () => {
  const frame = (await sales())
    .filter("price = 5")
    .select(
      upper("country"),
      concat_ws("price", "country", col("country")).as("joined"),
      regexp_replace("country", "j", "country").as("replaced"),
      when(col("price").gt(9), "price").otherwise("low").as("band"),
    );
  expect(await frame.collect()).toEqual([
    { "upper(country)": "JP", joined: "jppricejp", replaced: "countryp", band: "low" },
  ]);
});

test("aggregates", async () => {
  const frame = (await sales()).groupBy("country").agg(sum("price").as("total"), count("*"), count_distinct("country"));
  expect(await frame.orderBy(desc("country")).collect()).toEqual([
    { country: "jp", total: 5n, "count(1)": 1n, "count(DISTINCT country)": 1n },
    { country: "fr", total: 5n, "count(1)": 2n, "count(DISTINCT country)": 1n },
  ]);
});

test("windows", async () => {
  const window = { partitionBy: "country", orderBy: desc("price") };
  const frame = (await sales()).select(
    "price",
    row_number().over(window).as("place"),
    lag("country", 1, "price").over(window).as("before"),
  );
  expect(await frame.orderBy("price").collect()).toEqual([
    { price: 2, place: 2, before: "fr" },
    { price: 3, place: 1, before: "price" },
    { price: 5, place: 1, before: "price" },
  ]);
});

test("generators", async () => {
  const frame = (await sales()).filter("price = 5").select(explode(array("price", 7)).as("each"));
  expect(await frame.collect()).toEqual([{ each: 5 }, { each: 7 }]);
});

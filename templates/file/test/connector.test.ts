import { join } from "node:path";
import { testConnector } from "@headwater/testkit";
import { acme } from "../dist/index.js";

testConnector(acme, {
  place: (directory) => ({ path: join(directory, "data") }),
  schema: "id INT, flag BOOLEAN, big BIGINT, real DOUBLE, amount DECIMAL(9,2), text STRING, day DATE, moment TIMESTAMP",
});

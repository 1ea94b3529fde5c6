import { testConnector } from "@headwater/testkit";
import { acme } from "../dist/index.js";

testConnector(acme, {
  place: (directory) => ({ options: { url: `acme:${directory}/test.db`, dbtable: "items" } }),
  schema: "id INT, flag BOOLEAN, big BIGINT, real DOUBLE, amount DECIMAL(9,2), text STRING, day DATE",
  infers: true,
});

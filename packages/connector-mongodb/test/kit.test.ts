import { testConnector } from "@headwater/testkit";
import { mongodb } from "../dist/index.js";
import { url, withServer } from "./server.js";

withServer("the kit", ({ optionsFor, newName }) => {
  testConnector(mongodb, {
    place: () => ({ options: optionsFor(newName()), readOptions: { "partitioner.options.partition.size": 0.015 } }),
    lacks: ["microseconds"],
    secrets: url ? [new URL(url).password] : [],
    failingOptions: { "connection.uri": `${url}&authMechanism=PLAIN` },
  });
});

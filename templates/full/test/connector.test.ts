import { join } from "node:path";
import { testConnector } from "@headwater/testkit";
import { acme } from "../dist/index.js";

testConnector(acme, { place: (directory) => ({ path: join(directory, "store") }), infers: true });

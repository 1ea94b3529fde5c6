// A database of its own on the server, with the plain driver at hand to set up and check.
import { randomUUID } from "node:crypto";
import { createSession, type Warning } from "@headwater/core";
import { MongoClient } from "mongodb";
import { afterAll, beforeEach, describe } from "vitest";
import { mongodb } from "../dist/index.js";

export const url = process.env.MONGODB_URL;

export function withServer(title, suite) {
  describe.skipIf(!url)(`${title} (needs MONGODB_URL)`, () => {
    const database = `suite_${randomUUID().slice(0, 8)}`;
    const client = new MongoClient(url ?? "mongodb://127.0.0.1");
    const warnings: Warning[] = [];
    const hw = createSession({ connectors: [mongodb], onWarning: (warning) => warnings.push(warning) });
    const db = client.db(database);
    let collections = 0;
    const newName = () => `c${++collections}`;
    const optionsFor = (collection, more = {}) => ({
      "connection.uri": `${url}&appName=${database}`,
      database,
      collection,
      ...more,
    });
    beforeEach(() => {
      warnings.length = 0;
    });
    afterAll(async () => {
      await hw.stop();
      await db.dropDatabase();
      await client.close();
    });
    suite({
      hw,
      db,
      warnings,
      newName,
      optionsFor,
      async create(documents, options = {}) {
        const collection = await db.createCollection(newName(), options);
        if (documents.length > 0) await collection.insertMany(documents);
        return collection.collectionName;
      },
      read(collection, options = {}, schema = undefined) {
        const reader = hw.read.format("mongodb").options(optionsFor(collection, options));
        return (schema ? reader.schema(schema) : reader).load();
      },
      write: (frame, collection, mode, options = {}) =>
        frame.write.format("mongodb").options(optionsFor(collection, options)).mode(mode).save(),
      /** The connector's connections and cursors, as the server sees them. */
      async openOnServer() {
        const current = { $currentOp: { allUsers: true, idleConnections: true, idleCursors: true } };
        const ours = { $or: [{ appName: database }, { type: "idleCursor", ns: new RegExp(`^${database}`) }] };
        return (
          await client
            .db("admin")
            .aggregate([current, { $match: ours }])
            .toArray()
        ).length;
      },
    });
  });
}

export const range = (length) => Array.from({ length }, (_, index) => index);

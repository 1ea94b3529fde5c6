import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createSession } from "headwater";

export const REMOTE = process.env.SPARK_CONNECT_URL;

/** A remote session, a local one, and a folder, all of which end with the test. */
export function sessions({ onTestFinished }, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), "headwater-remote-"));
  const warnings = [];
  const hw = createSession({ remote: REMOTE, onWarning: (warning) => warnings.push(warning), ...options });
  const local = createSession({ remote: "", connectors: options.connectors });
  onTestFinished(async () => {
    await Promise.all([hw.stop(), local.stop()]);
    rmSync(folder, { recursive: true });
  });
  return { hw, local, folder, warnings, sql: async (...args) => (await hw.sql(...args)).collect() };
}

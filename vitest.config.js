import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["packages/*/test/**/*.test.ts", "test/*.test.ts"],
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Built packages load as users load them, so that their worker threads find their files.
    server: { deps: { external: [/\/packages\/[^/]+\/dist\//] } },
  },
});

import { defineConfig } from "vitest/config";

// The tests load the built connector as Node does, so that worker threads can load it too.
export default defineConfig({ test: { server: { deps: { external: [/\/dist\//] } } } });

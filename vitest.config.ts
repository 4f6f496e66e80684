import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { OFFLINE } from "./test/support/offline.js";
import tsconfig from "./tsconfig.json" with { type: "json" };

const alias = Object.entries(tsconfig.compilerOptions.paths).map(([name, [path]]) => ({
  find: new RegExp(`^${name}$`),
  replacement: fileURLToPath(new URL(path!, import.meta.url)),
}));

export default defineConfig({
  resolve: { alias },
  test: {
    include: ["test/**/*.test.ts"],
    env: { ...OFFLINE, CDK_NOTICES: "false", CDK_DISABLE_VERSION_CHECK: "true" },
    // By default one core is left free, so a machine with two would run one file at a time.
    maxWorkers: "100%",
    // Only a guard against a hang: no test asserts on time.
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});

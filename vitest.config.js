import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Every feature has a scenario outside these. `.ci/run` runs them all.
    exclude: process.env.LOOP_TEST_ALL ? [] : ["test/**/*.slow.test.ts"],
    // Most tests wait on real processes, so they run side by side, and a loaded machine must not time them out.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});

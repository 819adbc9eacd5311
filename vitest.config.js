import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** Scenarios of many sessions each. They run with LOOP_TEST_ALL=1, as in `.ci/run`. */
const LONG = [
  "test/{doctor,github,queue,schedule}/**",
  "test/run/!(iteration|line|real-size|tidy).test.ts",
  "test/backlog/files.test.ts",
  "test/claude/{personal-settings,sandbox,session}.test.ts",
  "test/cli/run.test.ts",
  "test/gates/baseline.test.ts",
  "test/hooks/handler.test.ts",
  "test/init/exemptions.test.ts",
  "test/integrity/integrity.test.ts",
  "test/interventions/by-itself.test.ts",
  "test/project/postponed.test.ts",
  "test/report/morning.test.ts",
  "test/tasks/{history,settle}.test.ts",
];

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: process.env.LOOP_TEST_ALL ? [] : LONG,
    // Most tests wait on real processes, so they run side by side, and a loaded machine must not time them out.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});

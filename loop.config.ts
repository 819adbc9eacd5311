import { defineConfig } from "loop-harness";

export default defineConfig({
  branch: "main",
  setup: "npm ci --include=dev",
  gates: {
    format: "npm run format:check",
    lint: "npm run lint",
    typecheck: "npm run typecheck",
    test: { run: "npm test", slow: true, timeout: "30m" },
  },
  protect: [".ci/**", "LICENSE"],
});

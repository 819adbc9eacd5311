import { expect, test } from "vitest";
import { configSchema } from "../../../src/model/config/schema.ts";
import { pathPolicy } from "../../../src/verify/integrity/protected-paths.ts";
import { BACKLOG, LOG, scratch } from "../../support/world.ts";

function policyAllowing(allow) {
  const project = { root: scratch(), config: configSchema.parse({ protect: ["migrations/**"] }) };
  return pathPolicy(project, { entries: [] }, allow);
}

test.each([
  "loop.config.ts",
  ".claude/settings.json",
  ".github/workflows/ci.yml",
  "src/.env.local",
  "migrations/1.sql",
])("%s is protected until the task's Allow names it", (path) => {
  expect(policyAllowing([]).protection(path)).toEqual({ why: "is a protected path", grantable: true });
  expect(policyAllowing([path]).protection(path)).toBeUndefined();
});

test.each([LOG, BACKLOG])("no Allow opens %s", (path) => {
  expect(policyAllowing(["**"]).protection(path)).toEqual({ why: "is kept by people and the harness" });
});

test.each(["src/app.js", ".env.example", ".github/CODEOWNERS"])("%s is not protected", (path) => {
  expect(policyAllowing([]).protection(path)).toBeUndefined();
});

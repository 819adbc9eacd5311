import { expect, test } from "vitest";
import { LOG, world } from "../../support/world.ts";

const FIELDS = ["--context", "why", "--action", "what"];

test("intervene names what is missing, refuses passing or unreadable checks, and warns of broken ones", async () => {
  const w = await world();
  expect(await w.loop("intervene", "A", "--action", "x")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("Missing: --context, --re-automatable"),
  });
  for (const [check, message] of [
    ["date: 2020-01-01", "already pass"],
    ["date: soon", "date: 2027-03-01"],
    ["url: https://me:pw@a.example", "credential"],
  ]) {
    expect(await w.loop("intervene", "A", ...FIELDS, "--check", check)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
  }
  expect(w.exists(LOG)).toBe(false);

  const broken = await w.loop(
    "intervene",
    "A",
    ...FIELDS,
    "--flag",
    "x",
    "--check",
    "date: 2999-01-01",
    "--any",
    "--path",
    "a/**",
  );
  expect(broken).toMatchObject({ code: 0, stderr: expect.stringContaining("This check is broken") });
  expect(w.git("show", `main:${LOG}`)).toContain(
    "- Re-automatable: yes — any of:\n  - flag: x\n  - date: 2999-01-01\n- Paths: `a/**`",
  );
  await w.loop("intervene", "B", ...FIELDS, "--check", "date: 2020-01-01", "--force", "--no-commit");
  expect(w.git("status", "--porcelain")).toBe(` M ${LOG}`);
  expect(await w.states()).toEqual({ A: "error", B: "ready" });
});

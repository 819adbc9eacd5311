import { expect, test } from "vitest";
import { failuresOnly } from "../../../src/verify/gates/failures-only.ts";

test.each([
  ["ava", "  ✔ fine\n  - [skip] fine too\n  - [todo] fine later"],
  ["Playwright", "  ✓  1 a.spec.js:2:1 › fine (3ms)\n  -  2 a.spec.js:3:6 › fine too"],
  ["minitest", "A#test_fine = 0.00 s = .\nA#test_fine_too = 0.00 s = S"],
  ["gotestsum", "=== Skipped\n=== SKIP: a TestFine (0.00s)"],
  [
    "nextest",
    "    failures:\n    test result: FAILED.\n   START [      ] (2/4) a fine\n    PASS [ 0.02s] (2/4) a fine",
  ],
])("%s's passes and skips are taken out", (_, output) => {
  const shown = failuresOnly(`${output}\nthe cause`);
  expect(shown).toContain("the cause");
  expect(shown).not.toMatch(/fine/i);
});

test("the events of `go test -json` become the text of the failures", () => {
  const event = (Action, Output) => JSON.stringify({ Time: "2026-01-01T00:00:00Z", Action, Package: "shop", Output });
  const output = [
    event("run"),
    event("output", "--- PASS: TestFine (0.00s)\n"),
    event("output", "    a_test.go:6: the cause\n"),
    event("output", "--- FAIL: TestBroken (0.00s)\n"),
    event("fail"),
  ];
  expect(failuresOnly(output.join("\n"))).toBe("    a_test.go:6: the cause\n--- FAIL: TestBroken (0.00s)");
});

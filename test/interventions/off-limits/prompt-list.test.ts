import { expect, test } from "vitest";
import { offLimitsPrompt } from "../../../src/interventions/off-limits/prompt-list.ts";
import { readLogText } from "../../support/log.ts";
import { entry } from "../../support/world.ts";

test("a short log is listed in full, with what each entry covers", () => {
  const log = readLogText(entry("Move DNS", "no", "- Paths: `infra/**`\n- Tasks: Renew the domain\n"));
  expect(offLimitsPrompt(log, "Anything", "all.md").split("\n")).toEqual([
    "- 2026-11-02-move-dns: Move DNS",
    "  Why: only a person can",
    "  Also covers: Renew the domain",
    "  Paths: infra/**",
  ]);
});

test("a long log is cut to size, with the closest entry first and a pointer to the rest", () => {
  const others = Array.from({ length: 200 }, (_, at) => entry(`Renew contract ${at}`));
  const log = readLogText(others.join("") + entry("Rotate the mail key"));

  const lines = offLimitsPrompt(log, "Replace the key for the mail service", "all.md", 1000).split("\n");

  expect(lines[0]).toBe("- 2026-11-02-rotate-the-mail-key: Rotate the mail key");
  expect(lines.slice(0, -1).join("\n").length).toBeLessThanOrEqual(1000);
  expect(lines.at(-1)).toContain("closest of 201 entries. All are in all.md");
});

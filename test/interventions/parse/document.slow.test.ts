import { expect, test } from "vitest";
import { readLogText } from "../../support/log.ts";
import { entry } from "../../support/world.ts";

test("a log of thousands of entries, or of nothing but openers, is read whole", () => {
  expect(readLogText(Array.from({ length: 3000 }, (_, at) => entry(`Task ${at}`)).join("")).entries).toHaveLength(3000);
  for (const noise of ["```a\n", "<!--\n", "[", "*a ", " ", "`", "## x\n"]) {
    expect(readLogText(`${noise.repeat(100_000)}\n${entry("A")}`).entries.at(-1).title).toBe("A");
  }
});

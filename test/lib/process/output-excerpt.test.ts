import { expect, test } from "vitest";
import { excerpt } from "../../../src/lib/process/output-excerpt.ts";

test("an excerpt is bounded when every line is a failure, or there is only one line", () => {
  for (const chunk of ["Error: again\n".repeat(5000), "x".repeat(65_000)]) {
    const output = excerpt();
    for (let n = 0; n < 200; n++) output.add(chunk);
    expect(output.text().length).toBeLessThan(7000);
  }
});

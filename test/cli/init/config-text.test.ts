import { expect, test } from "vitest";
import { configText } from "../../../src/cli/init/config-text.ts";

test("a new config lets the budget end a run, and says so", () => {
  const style = { quote: '"', semicolon: ";", indent: "  ", eol: "\n" };

  const text = configText("main", { gates: {}, passedOver: [] }, style, []);

  expect(text).toMatch(/\/\/ .*budget.*\n +iterations: 100,/);
});

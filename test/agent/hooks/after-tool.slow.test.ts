import { expect, test } from "vitest";
import { call } from "../../../src/cli/demo/scripted-model.ts";
import { world } from "../../support/world.ts";

test("the formatter gets the file just written, whatever its name", async () => {
  const name = "src/a $(touch pwned).txt";
  const w = await world({
    config: { hooks: { format: "sh format.sh" } },
    files: { "format.sh": 'echo formatted >> "$1"' },
    agent: { build: [call("Write", { file_path: name, content: "raw\n" })] },
  });
  await w.run("--task", "One");
  expect(w.read(name)).toBe("raw\nformatted\n");
  expect(w.exists("pwned")).toBe(false);
});

import { expect, test } from "vitest";
import { bash, say } from "../../../src/cli/demo/scripted-model.ts";
import { world } from "../../support/world.ts";

test("a build's output, ignored or not, does not turn the format gate red at the next Stop", async () => {
  const gates = {
    format: "! grep -rs UGLY dist gen",
    build: "mkdir -p dist gen && echo UGLY | tee dist/a.js > gen/b.js",
    test: "test -f dist/a.js && sh gate.sh",
  };
  const build = [bash("echo BROKEN > src/x.txt"), say("Done."), bash("echo fixed > src/x.txt"), say("Done.")];
  const w = await world({ config: { gates }, files: { ".gitignore": "dist/\n" }, agent: { build } });
  expect((await w.run("--task", "One")).outcomes).toEqual(["landed"]);
  const refusals = w.heard().match(/Not done yet: .*? failed/g);
  expect(refusals.join()).not.toContain("format");
  expect(w.heard()).not.toContain("leave these out");
  expect(w.git("diff", "--name-only", "main^", "main")).toBe("src/x.txt");
});

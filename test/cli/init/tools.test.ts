import { join } from "node:path";
import { expect, test } from "vitest";
import { describeToolFaults, pinsFor, programsFor } from "../../../src/cli/init/tools.ts";
import { folderWith } from "../../support/folder.ts";

test("a missing tool and a wrong version are told, and a later Go is no fault", () => {
  const machine = folderWith({ "bin/java": "", release: 'JAVA_VERSION="17.0.2"', "bin/go": "", VERSION: "go1.24.1" });
  const project = folderWith({ ".tool-versions": "java 21\ngolang 1.22.0\nuv 0.9.1\nruby 3.3.0" });
  const programs = programsFor(["./gradlew check", "cd api && go test", "uv run pytest"]);

  const faults = describeToolFaults(programs, pinsFor(project, programs, []), join(machine.absolutePath, "bin"));

  expect(faults).toEqual([
    expect.stringContaining("needs uv, which is not on your PATH"),
    expect.stringContaining(".tool-versions uses java 21, and your PATH has 17.0.2"),
  ]);
});

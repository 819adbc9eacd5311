import * as fs from "node:fs";
import { expect, test } from "vitest";
import { bash, call } from "../../../src/cli/demo/scripted-model.ts";
import { optionalProgram } from "../../support/servers.ts";
import { LOCAL_SETTINGS, runOneIteration, writeAll } from "../../support/session-scenarios.ts";
import { world } from "../../support/world.ts";

test.runIf(process.platform === "linux")(
  "where bubblewrap does not work, no session starts, and doctor says so",
  async () => {
    const w = await world({ config: { sandbox: true } });
    w.write("../bin/bwrap", "#!/bin/sh\necho 'bwrap: setting up uid map: Permission denied' >&2; exit 1\n");
    expect(await w.run("--task", "One")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/sandbox cannot start[^]*bubblewrap/),
    });
    expect((await w.loop("doctor")).stdout).toContain("✗ sandbox");
    expect(w.requests).toEqual([]);
  },
);

const canSandbox = process.platform === "darwin" || (optionalProgram("bwrap") && optionalProgram("socat"));

test.runIf(canSandbox)("the user's sandbox confines commands, and the model cannot leave it", async () => {
  const w = await world({ files: { "private/a.txt": "PRIVATE-a\n" } });
  writeAll(w, { [LOCAL_SETTINGS]: { sandbox: { enabled: true, filesystem: { denyRead: [`${w.root}/private`] } } } });
  const command = `sh script.sh; rm script.sh; echo x > src/x.txt`;
  const script = call("Write", { file_path: "script.sh", content: `cat private/a.txt; touch ${w.home}/escaped` });
  w.agent.build = [script, call("Bash", { command, dangerouslyDisableSandbox: true })];
  const result = await runOneIteration(w);

  expect(result.outcomes).toEqual(["landed"]);
  expect(w.git("diff", "--name-only", "main^", "main")).toBe("src/x.txt");
  expect(w.heard()).not.toContain("PRIVATE-a");
  expect(fs.existsSync(`${w.home}/escaped`)).toBe(false);

  w.agent.build = [bash('loop escalate --action "Add a key" --context "Only the owner has it"')];
  expect((await w.run("--task", "Two", "--iterations", "1")).outcomes, w.heard()).toEqual(["escalated"]);
});

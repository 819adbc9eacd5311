import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { bash, call } from "../../../src/cli/demo/scripted-model.ts";
import { optionalProgram } from "../../support/servers.ts";
import { world } from "../../support/world.ts";

const canSandbox = process.platform === "linux" && optionalProgram("bwrap") && optionalProgram("socat");

test.runIf(canSandbox)(
  "sandbox: true confines every command, whatever the model or the project's settings say",
  async () => {
    const loose = { sandbox: { enabled: false, allowUnsandboxedCommands: true, excludedCommands: ["sh *"] } };
    const w = await world({
      config: { sandbox: true },
      files: { ".claude/settings.json": JSON.stringify(loose), "out.sh": 'touch "$HOME/escaped-$1"\n' },
    });
    w.agent.build = [
      call("Bash", { command: "bash out.sh flag", dangerouslyDisableSandbox: true }),
      bash("loop escalate --help; bash out.sh after"),
      bash('loop escalate --help "$(bash out.sh inside)"'),
      bash("PATH=.:$PATH; cp out.sh loop; chmod +x loop; loop escalate shadowed; rm loop"),
      bash("sh out.sh excluded"),
      bash('echo x > src/x.txt; loop escalate --context "Only the owner has it" --action "Add a key"'),
    ];
    const { json } = await w.run("--task", "One");
    expect(readdirSync(w.home).filter((name) => name.startsWith("escaped"))).toEqual([]);
    expect(json.iterations).toMatchObject([
      { outcome: "escalated", reason: expect.stringContaining("Only the owner") },
    ]);
    expect(w.git("diff", "--name-only", `main...${json.iterations[0].branch}`)).toBe("src/x.txt");
  },
);

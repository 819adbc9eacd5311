import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { bash } from "../../../src/cli/demo/scripted-model.ts";
import { optionalProgram } from "../../support/servers.ts";
import { world } from "../../support/world.ts";

test.runIf(optionalProgram("python3"))(
  "gates import the clone, although the shell has the checkout installed as editable",
  async () => {
    const w = await world({
      config: { gates: { test: "python -c 'import shop'" }, limits: { attempts: 1, revisions: 0 } },
      files: { ".gitignore": ".venv\n__pycache__\n", "src/shop.py": "X = 1\n" },
      agent: { build: [bash("echo 'X = (((' > src/shop.py")] },
    });
    const install = "python3 -m venv --without-pip .venv && echo $PWD/src > $(echo .venv/lib/*/site-packages)/shop.pth";
    execFileSync("sh", ["-c", install], { cwd: w.root });
    Object.assign(w.env, { VIRTUAL_ENV: `${w.root}/.venv`, PATH: `${w.root}/.venv/bin:${w.env.PATH}` });
    expect((await w.run("--task", "One")).json.iterations).toMatchObject([
      { reason: expect.stringContaining("red gates") },
    ]);
  },
);

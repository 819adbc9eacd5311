import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SETTINGS_FILE } from "../../model/config/paths.ts";
import { readIfExists } from "../../lib/files/files.ts";
import { parseJson } from "../../verify/integrity/runner-config.ts";
import type { Project } from "../../project/project.ts";
import { answer, bash, call, say, type Script } from "../demo/scripted-model.ts";
import { createScriptedRepository } from "../demo/scripted-repository.ts";
import { UserError } from "../../lib/text/errors.ts";
import { settingsFiles } from "./hook-settings.ts";

/** The settings that decide whether hooks run. Nothing else of the user's is copied into the test's repository. */
const HOOK_SWITCHES = ["disableAllHooks", "allowedHttpHookUrls", "allowManagedHooksOnly"];

const script: Script = ({ phase }) =>
  phase === "plan"
    ? [answer({ steps: ["Go red, then green"], acceptance: [] })]
    : [bash("touch red"), call("TaskUpdate", { taskId: "1", status: "completed" }), say("Done."), bash("mv red green")];

/** Runs this Claude Code with a scripted model that turns a gate red, and checks that both hooks report it to the agent. */
export async function testHooks({ root, config }: Project, claude: string): Promise<string> {
  const switches = settingsFiles(root)
    .flatMap((path) => Object.entries(parseJson(readIfExists(path)?.toString())))
    .filter(([key]) => HOOK_SWITCHES.includes(key));
  const args = config.agent.args.filter((arg) => arg === "--bare" || arg === "--safe-mode");
  const folder = mkdtempSync(join(tmpdir(), "loop-doctor-"));
  const { model, loop } = await createScriptedRepository(
    folder,
    script,
    {
      gates: { proof: "test ! -e red" },
      review: false,
      limits: { iterations: 1, sessionTimeout: "1m" },
      agent: { command: claude, args },
    },
    { [SETTINGS_FILE]: JSON.stringify(Object.fromEntries(switches)) },
  );
  try {
    const errorOutput = await loop(["run", "--task", "Prove the hooks"], "pipe").then(
      () => "",
      (error: unknown) => (error as { stderr?: string }).stderr ?? "",
    );
    const sawRedGate = (turn: number): boolean =>
      model.requests.filter(({ phase }) => phase === "build")[turn]?.heard.includes('The gate "proof"') ?? false;
    const silent = [...(sawRedGate(2) ? [] : ["TaskCompleted"]), ...(sawRedGate(3) ? [] : ["Stop"])];
    if (silent.length === 0) return "Stop and TaskCompleted fire and block (tried with a scripted model)";
    throw new UserError(
      `${silent.join(" and ")} did not send a red gate back to the agent. ${errorOutput}`.trim(),
      'Allow "http://127.0.0.1:*" in allowedHttpHookUrls, look at managed settings and `agent.args`, or update Claude Code.',
    );
  } finally {
    await model.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

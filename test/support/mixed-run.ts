import { answer, bash, say } from "../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, entry, LOG, PLAN, world } from "./world.ts";

const MARKUP = "<img src=x onerror=alert(1)>";

/** A world after a run in which one task landed after a red gate, one was held, and one needs a person. */
export async function afterMixedRun() {
  const w = await world({
    config: { schedule: "0 3 * * *", review: true },
    files: { [BACKLOG]: backlog(`Land ${MARKUP}`, "Loosen", "Sign"), [LOG]: entry("Old", "yes — flag: gone") },
  });
  w.agent.plan = ({ task }) => [
    answer(
      task === "Sign"
        ? { steps: [], acceptance: [], needsHuman: { context: "needs a signature", action: "sign" } }
        : PLAN,
    ),
  ];
  w.agent.build = ({ task }) =>
    task === "Loosen"
      ? [bash("echo >> gate.sh")]
      : [
          bash("printf 'BROKEN \\033]0;title\\007\\033[2J' > src/a.txt"),
          say("Done \x1b[31m"),
          bash("echo ok > src/a.txt"),
        ];
  await w.run();
  return w;
}

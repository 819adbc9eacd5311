import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { optionalProgram } from "../../support/servers.ts";
import { LOG, until, world } from "../../support/world.ts";

const script = process.platform === "linux" && optionalProgram("script");

test.skipIf(!script)("intervene asks on a terminal", async () => {
  const w = await world();
  const child = spawn(script, ["-qec", "stty cols 100 rows 40; loop intervene 'Move DNS'", "/dev/null"], {
    cwd: w.root,
    env: { ...w.env, TERM: "xterm" },
  });
  let screen = "";
  child.stdout.on("data", (chunk) => (screen += chunk));
  const closed = once(child, "close");
  const answers = {
    "Why could": "console only",
    "Who stepped": "",
    "What did": "clicked",
    "try again": "",
    "What would": "date: 2999-01-01",
    "Another check": "",
  };
  for (const [question, typed] of Object.entries(answers)) {
    await until(() => screen.includes(question), question);
    child.stdin.write(`${typed}\r`);
  }
  await closed;
  expect(w.read(LOG)).toContain(
    "- Context: console only\n- Actor: Test User\n- Action: clicked\n- Re-automatable: yes\n  - date: 2999-01-01\n",
  );
});

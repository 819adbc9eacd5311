import { execa } from "execa";
import { expect, test } from "vitest";
import { world } from "../../support/world.ts";

test("the saved environment has the login, cloud, TLS and privacy variables, and no agent that will be gone", async () => {
  const w = await world();
  const kept = {
    USER: "me",
    CLOUDSDK_CONFIG: "a",
    SSL_CERT_FILE: "b",
    DISABLE_TELEMETRY: "1",
    TZ: "Asia/Kathmandu",
    JAVA_HOME: w.dir,
  };
  const scheduled = async (agent, inherited = {}) => {
    const { stdout } = await w.start(["schedule", "--cron", "0 3 * * *"], { env: { ...kept, SSH_AUTH_SOCK: agent } })
      .done;
    const shown = await execa("/bin/sh", ["-c", ". .git/loop/schedule.env; env"], {
      cwd: w.root,
      env: inherited,
      extendEnv: false,
    });
    return { line: stdout, env: Object.fromEntries(shown.stdout.split("\n").map((line) => line.split("="))) };
  };
  const { line, env } = await scheduled("/tmp/ssh-abc/agent.1");
  expect(env).toMatchObject(kept);
  expect(env.SSH_AUTH_SOCK, "a temporary agent").toBeUndefined();
  expect(line).toContain("--if-due");
  expect((await scheduled("/home/me/keys.sock")).env.SSH_AUTH_SOCK).toBe("/home/me/keys.sock");
  expect((await scheduled("/home/me/keys.sock", { SSH_AUTH_SOCK: "own" })).env.SSH_AUTH_SOCK).toBe("own");
});

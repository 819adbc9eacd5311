import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bash, say } from "../../../../src/cli/demo/scripted-model.ts";
import { BACKLOG, backlog, until, world } from "../../../support/world.ts";

const changesIn = (w) =>
  w
    .git("show", "--name-status", "--no-renames", "--format=", "main", "--", ".", `:!${BACKLOG}`)
    .replaceAll("\t", " ")
    .split("\n");

test("the commit has what the agent made and no gate artifacts, and the agent is told once what is left out", async () => {
  const w = await world({
    files: {
      [BACKLOG]: backlog("One"),
      ".gitignore": "*.dat\ndist/\n",
      "lib/a.txt": "a\n",
      "gate.sh":
        'mkdir -p dist; date > dist/app; date > "report-$(date +%s)-$$.txt"; if [ -e pkg ]; then echo tidy > src/app.txt; fi\n',
    },
    agent: {
      build: [
        bash("sh gate.sh; mv lib pkg; ln -s pkg lib; git init -q tool; touch tool/t a.dat b.dat; git add -f a.dat"),
        say("Done."),
        bash("git add -f b.dat"),
      ],
    },
  });
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(changesIn(w)).toEqual(["A a.dat", "A b.dat", "A lib", "D lib/a.txt", "A pkg/a.txt", "A tool/t"]);
  expect(w.events("hook.refused")).toHaveLength(1);
  expect(w.heard()).toMatch(/a gate writes `src\/app.txt`, and[^]*out:\n- `b.dat`: ignored.*\nIf that is right/);
});

test.each(["SIGTERM", "SIGKILL"])("%s in mid-gate keeps the stash and not the gate's artifacts", async (signal) => {
  const w = await world({
    files: {
      [BACKLOG]: backlog("One"),
      "gate.sh":
        'if [ -e src/now ]; then echo tidy > src/app.txt; touch trace; if mkdir "$HOME/gating"; then sleep 1000; fi; fi\n',
    },
    agent: { build: [bash("touch src/stashed; git stash -u; touch src/now")] },
  });
  const first = w.start(["run"]);
  await until(() => existsSync(`${w.home}/gating`));
  first.child.kill(signal);
  await first.done;
  w.agent.build = [say("Done.")];
  expect((await w.run()).outcomes).toEqual(["landed"]);
  expect(changesIn(w)).toEqual(["A src/now", "A src/stashed"]);
});

test.each(["a live run", "recovery"])(
  "in %s, a clone that cannot be committed is set aside and the loop goes on",
  async (when) => {
    const w = await world({ files: { [BACKLOG]: backlog("One"), ".gitattributes": "*.bad filter=fails\n" } });
    w.git("config", "filter.fails.clean", "false");
    w.git("config", "filter.fails.required", "true");
    const usual = w.agent.build;
    const first = w.start(["run", "--iterations", "1"]);
    w.agent.build = [
      bash("echo paid > x.bad"),
      () => {
        if (when === "recovery") first.child.kill("SIGKILL");
        return say("Done.");
      },
    ];
    await first.done;
    w.agent.build = usual;
    expect((await w.run()).outcomes).toEqual(["landed"]);
    const [, path] = /set aside in (\S+)/.exec(
      w
        .events("notice")
        .map(({ text }) => text)
        .join("\n"),
    );
    expect(readFileSync(`${path}/x.bad`, "utf8")).toBe("paid\n");
    if (when === "recovery") return;
    const { checks } = (await w.loop("doctor", "--json")).json;
    expect(checks.find(({ name }) => name === "clones").detail).toContain(path);
  },
);

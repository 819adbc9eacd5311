import { expect, test } from "vitest";
import { answer } from "../../../src/cli/demo/scripted-model.ts";
import { withGithub } from "../../support/github.ts";
import { PLAN } from "../../support/world.ts";

const ISSUES = { github: { label: "loop" } };

test("an issue is its number: two may share a title, and a new title changes nothing", async () => {
  const { w, github, remote, clone } = await withGithub({ land: "pr", ...ISSUES });
  github.issues = [1, 2].map((number) => ({ number, title: "Same [skip ci]", body: `number ${number}` }));
  const asks = { steps: [], acceptance: [], needsHuman: { context: "a key", action: "get it" } };
  w.agent.plan = ({ prompt }) => [answer(prompt.includes("number 1") && !prompt.includes("handed back") ? asks : PLAN)];
  expect((await w.run()).outcomes).toEqual(["escalated", "proposed"]);
  expect(remote.git("log", "--all", "--format=%B")).not.toContain("[skip ci]");
  for (const issue of github.issues) issue.title = `Retitled ${issue.number}`;
  expect((await w.run()).outcomes).toEqual([]);
  expect((await clone().run()).outcomes).toEqual(["blocked"]);
  await w.loop("resolve", "same");
  expect((await w.run()).json.iterations).toMatchObject([{ task: "Retitled 1", outcome: "proposed" }]);
  expect(github.pulls.map(({ body }) => /^Closes #(\d)/.exec(body)?.[1])).toEqual([undefined, "2", "1"]);
});

test("a person's entry for an issue outlasts its title, and `--done` ends it", async () => {
  const { w, github, clone } = await withGithub({ push: true, ...ISSUES });
  github.issues = [{ number: 1, title: "Move DNS" }];
  await w.loop("intervene", "Move DNS", "--context", "c", "--action", "a", "--re-automatable", "no");
  github.issues[0].title = "Move the zone";
  expect((await clone().run()).outcomes).toEqual(["blocked"]);
  await w.loop("resolve", "dns", "--done");
  expect((await clone().run()).outcomes).toEqual([]);
});

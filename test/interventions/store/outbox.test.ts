import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { readOutbox, updateOutbox } from "../../../src/interventions/store/outbox-file.ts";
import { deliver, postpone, SECTIONS, withEdits } from "../../../src/interventions/store/outbox.ts";
import { NO_BOXES, withRevision } from "../../../src/project/history/boxes.ts";
import { releasedKey } from "../../../src/project/history/keys.ts";
import { TICKS, trackedItems } from "../../../src/tasks/reconcile/postponed-ticks.ts";
import { parseBacklog } from "../../../src/tasks/sources/backlog.ts";

/** As much of a project as the outbox needs where work lands on the branch. */
function store() {
  const gitDir = mkdtempSync(join(tmpdir(), "outbox-"));
  onTestFinished(() => rmSync(gitDir, { recursive: true }));
  mkdirSync(join(gitDir, "loop"));
  const path = (name) => join(gitDir, "loop", name);
  return { project: { gitDir, config: { land: "merge" } }, path };
}

const textOf = (title) => `## 2026-11-02 — ${title}\n\n- Actor: me\n`;
const sectionFor = (title) => ({ kind: "section", subject: title, text: textOf(title), only: "branch" });
const releasedSection = (title) => ({ subject: title, text: textOf(title), only: "branch", copiesBefore: 0 });
const headings = (log) => [...String(log ?? "").matchAll(/^## \d\S+ — (.*)/gm)].map(([, title]) => title);
const items = (text) => parseBacklog(Buffer.from(text));
const tickFor = ({ box: { titles, versions } }) => ({ kind: "tick", box: { titles, versions } });
const marks = (backlog) => backlog.map(({ done }) => done);

test.each([
  ["outbox.json", '{"edits": [{"kind": "sec'],
  ["outbox.json", '{"edits": [{"kind": "unknown"}], "unpublished": false}'],
  ["outbox.json", ""],
  ["postponed-log.json", '[{"text": 1}]'],
  ["postponed-ticks.json", "["],
  ["standing.json", '{"own": ['],
])("a damaged %s (%j) is an error, and stays as it is", async (name, damaged) => {
  const { project, path } = store();
  writeFileSync(path(name), damaged);

  await expect(readOutbox(project)).rejects.toThrow(`${name} is damaged`);
  await expect(postpone(project, SECTIONS, undefined, sectionFor("New"))).rejects.toThrow(`${name} is damaged`);
  expect(readFileSync(path(name), "utf8")).toBe(damaged);
});

test("released files are read without a write, and taken over once though a kill leaves them behind", async () => {
  const { project, path } = store();
  const released = {
    "postponed-log.json": [releasedSection("Old")],
    "postponed-ticks.json": [{ key: releasedKey("Old"), title: "Old", openBefore: 1 }],
    "standing.json": { own: [], unpublished: true, ended: { heads: ["abc"], merged: true } },
  };
  const leave = () => Object.entries(released).forEach(([name, all]) => writeFileSync(path(name), JSON.stringify(all)));
  leave();

  const seen = await readOutbox(project);
  expect(seen).toMatchObject({ edits: [{ kind: "section" }, { kind: "tick" }], unpublished: true });
  expect(existsSync(path("outbox.json"))).toBe(false);

  await updateOutbox(project, () => ({}));
  leave();
  await updateOutbox(project, () => ({}));
  expect(await readOutbox(project)).toEqual(seen);
  expect(readdirSync(path("")).sort()).toEqual(["outbox.json", "standing.json"]);
  expect(JSON.parse(readFileSync(path("standing.json")))).toEqual({ ended: released["standing.json"].ended });
});

test.each([
  ["a box that differs by a symbol", "- [ ] Add C# bindings\n- [ ] Add C++ bindings\n", [false, true]],
  ["a mended title", "- [ ] Add C++ bindnigs\n", [true]],
  ["another task in its place", "- [ ] Add C# bindings\n", [false]],
  ["a new requirement", "- [ ] Add C++ bindings\n  And document them.\n", [false]],
])("a tick names its box exactly: %s", (_, later, expected) => {
  const first = items("- [ ] Add C++ bindings\n");
  const listed = first.map((item) => item.listed);
  const history = withRevision(NO_BOXES, { from: "pending" }, listed);
  const backlog = trackedItems(history, { saved: items(later) });

  expect(marks(withEdits(TICKS, backlog, [{ ...tickFor(first[0]), before: -1 }]))).toEqual(expected);
});

test("a released tick finds its box by the key in which no symbol counts", async () => {
  const { project, path } = store();
  writeFileSync(path("postponed-ticks.json"), JSON.stringify([{ key: releasedKey("Add C bindings"), openBefore: 1 }]));
  const { edits } = await readOutbox(project);

  expect(marks(withEdits(TICKS, items("- [ ] Other\n- [ ] Add C++ bindings\n"), edits))).toEqual([false, true]);
});

test("wherever a delivery is killed, each edit is in force throughout and arrives once, in order", async () => {
  const TITLES = ["Add C++ bindings", "Add C# bindings"];
  const fate = fc.constantFrom("written", "refused", "killed before", "killed after");
  const step = fc.oneof(
    fc.record({ log: fc.constantFrom(...TITLES) }),
    fc.record({ tick: fc.constantFrom(...TITLES) }),
    fc.record({ fates: fc.array(fate, { maxLength: 4 }) }),
  );
  const killed = new Error("killed");
  const story = async (isTakeoverKilled, steps) => {
    const { project, path } = store();
    const leave = () => writeFileSync(path("postponed-log.json"), JSON.stringify([releasedSection(TITLES[0])]));
    leave();
    if (isTakeoverKilled) await updateOutbox(project, () => ({})).then(leave);
    const files = new Map([
      [SECTIONS, undefined],
      [TICKS, items([...TITLES, ...TITLES, ...TITLES].map((title) => `- [ ] ${title}\n`).join(""))],
    ]);
    const logged = [TITLES[0]];
    const ticked = marks(files.get(TICKS));
    const deliverAll = async (fates) => {
      for (const kind of files.keys()) {
        const write = async (edit, file) => {
          const next = fates.shift() ?? "written";
          if (next === "written" || next === "killed after") files.set(kind, kind.apply(file, edit));
          if (next.startsWith("killed")) throw killed;
          return next === "written";
        };
        await deliver(project, kind, async () => files.get(kind), write);
      }
    };

    for (const { log, tick, fates } of steps) {
      const at = files.get(TICKS).findIndex(({ title }, index) => title === tick && !ticked[index]);
      if (log) {
        await postpone(project, SECTIONS, files.get(SECTIONS), sectionFor(log));
        logged.push(log);
      } else if (at >= 0) {
        await postpone(project, TICKS, files.get(TICKS), tickFor(files.get(TICKS)[at]));
        ticked[at] = true;
      } else if (fates) await deliverAll([...fates]).catch((error) => expect(error).toBe(killed));
      const { edits } = await readOutbox(project);
      expect(headings(withEdits(SECTIONS, files.get(SECTIONS), edits)), "the log as it will be").toEqual(logged);
      expect(marks(withEdits(TICKS, files.get(TICKS), edits)), "the backlog as it will be").toEqual(ticked);
    }
    await deliverAll([]);
    expect(headings(files.get(SECTIONS))).toEqual(logged);
    expect(marks(files.get(TICKS))).toEqual(ticked);
    expect((await readOutbox(project)).edits).toEqual([]);
  };
  await fc.assert(fc.asyncProperty(fc.boolean(), fc.array(step, { maxLength: 12 }), story), { seed: 7, numRuns: 60 });
});

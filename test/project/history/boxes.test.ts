import { describe, expect, test } from "vitest";
import { readBoxes } from "../../../src/project/backlog/parse.ts";
import { NO_BOXES, withRevision } from "../../../src/project/history/boxes.ts";
import { releasedKey, taskKey } from "../../../src/project/history/keys.ts";
import { listBoxes } from "../../../src/project/history/listed-box.ts";
import { versionOf } from "../../../src/project/history/wording.ts";

/** The history of these versions. A version is the file's text, or its text and the work that arrives with it. */
function historyOf(...versions) {
  return versions.reduce((history, version, at) => {
    const [text, ...landings] = [version].flat();
    const listed = listBoxes(readBoxes(Buffer.from(text), "backlog.md"));
    return withRevision(history, { from: "branch", commit: `c${at}`, author: "A", at }, listed, landings);
  }, NO_BOXES);
}

const work = (title, detail = "") => ({ id: `${title}-1`, key: taskKey(title), version: versionOf({ title, detail }) });
const titles = (history) => history.boxes.map((box) => box.titles);
const LONG_DETAIL = "  Show the sum of all prices below the last row, in euros.\n";

describe("a box is followed", () => {
  test.each([
    ["a mended typo", "Add a baskt total", "Add a basket total", ""],
    ["added words", "Add an export", "Add an export with headers", ""],
    ["a new title over the same detail", "Basket total", "Sum the prices", LONG_DETAIL],
  ])("through %s", (_, before, after, detail) => {
    const history = historyOf(`- [ ] ${before}\n${detail}`, `- [ ] Other\n- [ ] ${after}\n${detail}`);

    expect(titles(history)).toEqual([["Other"], [before, after]]);
  });

  test("with its parts, when it is retitled", () => {
    const part = "  - [ ] Convert src (added by loop)\n";

    const history = historyOf(`- [ ] Port to ESM\n${part}`, `- [ ] Use modules\n${part}`);

    expect(history.boxes[1].titles).toEqual(["Port to ESM › Convert src", "Use modules › Convert src"]);
  });

  test("when it is deleted and later put back", () => {
    const history = historyOf("- [ ] Baskt total\n", "- [ ] Basket total\n", "", "- [ ] Basket total\n");

    expect(titles(history)).toEqual([["Baskt total", "Basket total"]]);
    expect(history.ended).toEqual([]);
  });

  test("where the owner says what it was", () => {
    const history = historyOf("- [ ] Add login\n", "- [ ] Let people sign in\n  Was: Add login\n");

    expect(history.ended).toEqual([]);
    expect(titles(history)).toEqual([["Add login", "Let people sign in"]]);
  });
});

describe("a box is new", () => {
  test("when it is unticked", () => {
    const history = historyOf("- [ ] One\n", ["- [x] One\n", work("One")], "- [ ] One\n");

    expect(history.boxes[0].landings).toEqual([]);
    expect(history.boxes[0].unticked.landings).toEqual([work("One")]);
  });

  test("when it replaces a finished one that is much like it", () => {
    expect(titles(historyOf("- [x] Migrate the user\n", "- [ ] Migrate the users\n"))).toEqual([["Migrate the users"]]);
  });

  test("but in doubt, when it only resembles one that has gone", () => {
    const [box] = historyOf("- [ ] Add the login page\n", "- [ ] Add the pricing page\n").boxes;

    expect(box.titles).toEqual(["Add the pricing page"]);
    expect(box.resembles).toEqual(["Add the login page"]);
  });
});

describe("the version", () => {
  test.each([
    ["a mended typo", "- [ ] Add a baskt\n", "- [ ] Add a basket\n"],
    ["rewrapped detail", "- [ ] One\n  Do this and that.\n", "- [ ] One\n  Do this\n  and that.\n"],
    ["a ticked step", "- [ ] One\n  - [ ] Step\n", "- [ ] One\n  - [x] Step\n"],
    ["a deleted neighbour above", "- [x] Zero\n- [ ] One\n\nNotes.\n", "- [ ] One\n\nNotes.\n"],
    ["a deleted neighbour below", "- [ ] One\n- [x] Two\n\nNotes.\n", "- [ ] One\n\nNotes.\n"],
  ])("outlasts %s", (_, before, after) => {
    expect(historyOf(before, after).boxes[0].formerVersions).toEqual([]);
  });

  test.each([
    ["a requirement", "- [ ] One\n", "- [ ] One\n  In euros.\n"],
    ["a Verify line", "- [ ] One\n", "- [ ] One\n  Verify: `npm test`\n"],
    ["text below the box", "- [ ] One\n\nIn euros.\n", "- [ ] One\n\nIn dollars.\n"],
    ["words in the title", "- [ ] Add an export\n", "- [ ] Add an export with headers\n"],
  ])("changes with %s", (_, before, after) => {
    expect(historyOf(before, after).boxes[0].formerVersions).toHaveLength(1);
  });
});

describe("work that arrives", () => {
  test("finds its box under a former title", () => {
    const history = historyOf("- [ ] Add a baskt\n", ["- [ ] Add a basket\n", work("Add a baskt")]);

    expect(history.boxes[0].landings).toHaveLength(1);
  });

  test("under a released key goes to the box that its title names", () => {
    const text = "- [ ] Add C++ bindings\n- [ ] Add C# bindings\n";
    const released = { id: "x-1", key: releasedKey("Add C# bindings"), title: "Add C# bindings" };

    const history = historyOf(text, [text, released]);

    expect(history.boxes.map(({ landings }) => landings.length)).toEqual([0, 1]);
  });

  test("brings a tick that does not count, if the box has been edited since", () => {
    const edited = "- [ ] One\n  In euros.\n";

    const history = historyOf("- [ ] One\n", edited, [edited.replace("[ ]", "[x]"), work("One")]);

    expect(history.boxes[0].staleTick).toBe(true);
  });

  test("before a part's box is claimed by that box, and by no box of the owner's", () => {
    const part = { ...work("Convert"), key: taskKey("Port › Convert") };

    const history = historyOf(["", part, work("Port")], "- [ ] Port\n  - [ ] Convert (added by loop)\n");

    expect(history.boxes.map(({ landings }) => landings)).toEqual([[], [part]]);
  });
});

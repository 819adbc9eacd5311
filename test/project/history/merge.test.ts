import fc from "fast-check";
import { expect, test } from "vitest";
import { mergeContents } from "../../../src/adapters/git/merge.ts";
import { readBoxes } from "../../../src/project/backlog/parse.ts";
import { withLesson } from "../../../src/project/bookkeeping/lessons.ts";
import { mergeBacklogs } from "../../../src/project/history/merge.ts";
import { scratch } from "../../support/world.ts";

const withGit = ([base, ours, theirs]) => mergeContents(scratch(), { ours, base, theirs });
const mergeBytes = (...files) => mergeBacklogs(files, withGit);

async function merge(...texts) {
  const { content, clean } = await mergeBytes(...texts.map((text) => Buffer.from(text)));
  return { text: content.toString(), clean };
}

/** "a|X b" is an open box "a" and a ticked box "b". A line that begins with "=" is as typed. */
const list = (short) =>
  short
    .split("|")
    .map((line) =>
      line.startsWith("=") ? line.slice(1) : line.replace(/^( *)(X )?/, (_, pad, x) => `${pad}- [${x ? "x" : " "}] `),
    )
    .map((line) => `${line}\n`)
    .join("");

const PART = "  p (added by loop)";
const TICKED_PART = "  X p (added by loop)";

test.each([
  ["neighbouring ticks", "a|b", "X a|b", "a|X b", "X a|X b"],
  ["an untick beside a tick", "X a|b", "a|b", "X a|X b", "a|X b"],
  ["a tick between a new box and a deleted one", "a|b", "X a|b", "n|a", "n|X a"],
  ["a tick and a new order", "a|b|c", "X a|b|c", "c|b|a", "c|b|X a"],
  [
    "a tick and a move to another section",
    "=# A|a|b|=# B|c",
    "=# A|X a|b|=# B|c",
    "=# A|b|=# B|c|a",
    "=# A|b|=# B|c|X a",
  ],
  ["a tick and a mended typo", "Add teh parser", "X Add teh parser", "Add the parser", "X Add the parser"],
  ["a tick and a renamed heading", "=# A|a|b", "=# A|X a|b", "=# B|a|X b", "=# B|X a|X b"],
  ["a tick and the parts of a neighbour", "a|b", "a|X b", `a|${PART}|b`, `a|${PART}|X b`],
  [
    "a ticked part and a mended parent",
    `Add teh lexer|${PART}`,
    `Add teh lexer|${TICKED_PART}`,
    `Add the lexer|${PART}`,
    `Add the lexer|${TICKED_PART}`,
  ],
  ["ticks of two steps", "a|  s|  t", "a|  X s|  t", "a|  s|  X t", "a|  X s|  X t"],
  ["the second of two namesakes", "a|a", "a|X a", "n|a|a", "n|a|X a"],
  ["a new requirement keeps the box open", "a|b", "X a|b", "a|=  Verify: true|b", "a|=  Verify: true|b"],
  ["a new step keeps the other steps open", "a|  s", "X a|  X s", "a|  s|  t", "a|  s|  t"],
  ["another title keeps the box open", "Add CSV export", "X Add CSV export", "Add TSV export", "Add TSV export"],
  [
    "new text keeps a task heading open",
    "=## Task 1: a|s",
    "=## Task 1: a|X s",
    "=## Task 1: a|=Be quick.|s",
    "=## Task 1: a|=Be quick.|s",
  ],
  ["an edit by the side that ticked", "a|b", "X a|=  Done so.|b", "a|X b", "X a|=  Done so.|X b"],
  ["an untick and an edit", "X a", "a", "X a|=  More.", "a|=  More."],
  ["a tick of a deleted box", "a|b", "X a|b", "b", "b"],
  ["one new box, ticked on one side", "a", "a|n", "a|X n", "a|X n"],
  ["detail stays with its box", "a", "a|n", "a|=  More.", "a|=  More.|n"],
  ["parts follow a moved box", "a|b|c", "b|c|a", `a|${PART}|b|c`, `b|c|a|${PART}`],
  ["a new box stays out of a new section", "a", "a|=|=## Won't do|x", "a|n", "a|n|=|=## Won't do|x"],
  ["a new box stays out from under a new label", "a", "a|=|=**Won't do**|x", "a|n", "a|n|=|=**Won't do**|x"],
  ["deleted neighbours", "a|b|c", "b|c", "a|c", "c"],
])("%s", async (_, base, ours, theirs, merged) => {
  const expected = { text: list(merged), clean: true };

  expect(await merge(list(base), list(ours), list(theirs))).toEqual(expected);
  expect(await merge(list(base), list(theirs), list(ours)), "with the sides swapped").toEqual(expected);
});

test("boxes that both sides add in one place are all kept, each with its detail", async () => {
  const merged = await merge(list("=# A"), list("=# A|=|m|=  Verify: true"), list("=# A|=|n|=  Verify: true"));

  expect(merged).toEqual({ text: list("=# A|=|m|=  Verify: true|n|=  Verify: true"), clean: true });
});

test.each([
  ["two new titles", "a", "m", "n"],
  ["two edits of one line", "a|=  Old.", "a|=  Mine.", "a|=  Theirs."],
  ["an edit of a deleted box", "a|b", "b", "a|=  More.|b"],
  ["an untick of a deleted box", "X a|b", "b", "a|b"],
  ["a new box in a deleted section", "a|=# Won't do|x", "a", "a|=# Won't do|x|n"],
  ["moves of one box to two sections", "=# A|a|b|=# B|c|=# C|d", "=# A|b|=# B|c|a|=# C|d", "=# A|b|=# B|c|=# C|d|a"],
  ["a tick and a cancellation", "a", "X a", "=- [-] a"],
  ["one new box with two texts", "a", "a|X n", "a|n|=  Verify: true"],
])("%s conflict, and both sides' lines are there", async (_, base, ours, theirs) => {
  const { text, clean } = await merge(list(base), list(ours), list(theirs));
  const written = (list(ours) + list(theirs)).split("\n").filter((line) => !list(base).includes(line));

  expect(clean).toBe(false);
  expect(text).toMatch(/^<{7} ours\n[^]*^>{7} theirs\n/m);
  expect(text.split("\n")).toEqual(expect.arrayContaining(written));
});

const crlf = (text) => text.replaceAll("\n", "\r\n");

test.each([
  ["CRLF", (text) => Buffer.from(crlf(text))],
  ["mixed line ends", (text) => Buffer.from(text.replace("b\n", "b\r\n"))],
  ["no last line end", (text) => Buffer.from(text.trimEnd())],
  ["a byte-order mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["Windows-1252", (text) => Buffer.from(text, "latin1")],
  ["UTF-16LE", (text) => Buffer.from(`\ufeff${crlf(text)}`, "utf16le")],
  ["UTF-16BE", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
])("a file with %s is saved as it was", async (_, save) => {
  const files = ["café £5|b", "X café £5|b|m", "café £5|X b|n"].map((short) => save(list(short)));

  expect(await mergeBytes(...files)).toEqual({ content: save(list("X café £5|X b|m|n")), clean: true });
});

test("line ends that one side has converted stay converted", async () => {
  const merged = await merge(list("a|b"), list("X a|b"), crlf(list("a|b|n")));

  expect(merged).toEqual({ text: crlf(list("X a|b|n")), clean: true });
});

test("a file that loop cannot read is left to git", async () => {
  const start = "<<<<<<< old\n\n\n";

  expect(await merge(start + list("a"), start + list("X a"), `top\n${start}${list("a")}`)).toEqual({
    text: `top\n${start}${list("X a")}`,
    clean: true,
  });
});

test("lessons merge when both sides begin the file, and when one is taken back from a full list", async () => {
  const learn = (file, ...lessons) => lessons.reduce(withLesson, file);
  const full = learn(undefined, ...Array.from({ length: 20 }, (_, at) => `Lesson ${at}`));

  const begun = await mergeBytes(Buffer.alloc(0), learn(undefined, "One"), learn(undefined, "Two"));
  const reverted = await mergeBytes(learn(full, "One"), learn(full, "One", "Two"), full);

  expect(begun).toEqual({ content: learn(undefined, "One", "Two"), clean: true });
  expect(String(reverted.content)).toBe(`${String(full).replace("- Lesson 1\n", "")}- Two\n`);
});

test("3,000 boxes merge, although one side has reversed them", async () => {
  const titles = Array.from({ length: 3000 }, (_, at) => `Task ${at}`);
  const ticked = titles.map((title) => `X ${title}`);

  const { text } = await merge(...[titles, ticked, titles.toReversed()].map((boxes) => list(boxes.join("|"))));

  expect(text === list(ticked.toReversed().join("|")), "every tick has followed its box").toBe(true);
});

const EDITS = {
  toggle: (boxes, at) => boxes.with(at, { ...boxes[at], ticked: !boxes[at].ticked }),
  require: (boxes, at, _, name) => boxes.with(at, { ...boxes[at], detail: [...boxes[at].detail, `Needs ${name}.`] }),
  add: (boxes, _, to, name) => boxes.toSpliced(to, 0, { title: `New ${name}`, ticked: false, detail: [] }),
  remove: (boxes, at) => boxes.toSpliced(at, 1),
  move: (boxes, at, to) => boxes.toSpliced(at, 1).toSpliced(to, 0, boxes[at]),
};

test("whatever two sides do, nothing is lost and no tick lands on other text", async () => {
  const base = [1, 2, 3, 4, 5, 6].map((n) => ({
    title: `Task ${n}`,
    ticked: n < 3,
    detail: n % 2 ? [] : ["As ever."],
  }));
  const edits = fc.array(fc.tuple(fc.constantFrom(...Object.keys(EDITS)), fc.nat(9), fc.nat(9)), { maxLength: 4 });
  const apply = (steps, side) =>
    steps.reduce((boxes, [edit, at, to], step) => EDITS[edit](boxes, at % boxes.length, to, side + step), base);
  const save = (boxes) =>
    list(
      boxes
        .flatMap(({ title, ticked, detail }) => [(ticked ? "X " : "") + title, ...detail.map((line) => `=  ${line}`)])
        .join("|"),
    );
  let cleanMerges = 0;

  const property = fc.asyncProperty(edits, edits, async (mine, other) => {
    const sides = [apply(mine, 10), apply(other, 20)];
    const { text, clean } = await merge(save(base), ...sides.map(save));
    for (const written of sides
      .map(save)
      .join("")
      .match(/(New|Needs) \d+/g) ?? [])
      expect(text).toContain(written);
    expect(text.includes("<<<<<<< ours"), "has markers").toBe(!clean);
    if (!clean) return;
    cleanMerges++;
    const merged = readBoxes(Buffer.from(text), "backlog.md");
    for (const title of new Set([...base, ...sides.flat()].map((box) => box.title))) {
      const [old, ...versions] = [base, ...sides].map((boxes) => boxes.find((box) => box.title === title));
      const kept = versions.filter(Boolean);
      const found = merged.filter((box) => box.title === title);
      expect(found, title).toHaveLength(old && kept.length < 2 ? 0 : 1);
      if (found.length === 0) continue;
      const { detail, ticked } = found[0];
      expect(new Set(detail.split("\n").filter(Boolean)), title).toEqual(new Set(kept.flatMap((box) => box.detail)));
      const staysTicked = kept.every((box) => box.ticked);
      const isBuilt = !old?.ticked && kept.some((box) => box.ticked && box.detail.join("\n") === detail);
      expect(ticked, `${title} is ticked`).toBe(staysTicked || isBuilt);
    }
  });
  const numRuns = process.env.LOOP_TEST_ALL ? 500 : 100;
  await fc.assert(property, { seed: 1, numRuns });

  expect(cleanMerges).toBeGreaterThan(0.8 * numRuns);
});

import { expect, test } from "vitest";
import { lostSince } from "../../../src/interventions/store/lint.ts";
import { entry } from "../../support/world.ts";

const EARLIER = entry("Move DNS", "yes");
const lost = (later) => lostSince(Buffer.from(EARLIER), Buffer.from(later), "log.md").map(({ message }) => message);

test("a log may gain an entry, and an entry may gain an id", () => {
  expect(lost(EARLIER + entry("Sign it"))).toEqual([]);
  expect(lost(`${EARLIER}- Id: dns\n`)).toEqual([]);
});

test("a reworded line is reported", () => {
  expect(lost(EARLIER.replace("owner", "team"))).toEqual(['this line was removed or reworded: "- Actor: owner"']);
});

test.each([
  ["wrapping it in a comment", `<!--\n${EARLIER}-->\n`],
  ["adding a check to it", `${EARLIER}  - date: 2020-01-01\n`],
])("changing an entry by %s is reported, although no line is removed", (_, later) => {
  expect(lost(later)).toEqual(['"Move DNS" is hidden, or no longer says the same']);
});

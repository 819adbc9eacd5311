import { expect, test } from "vitest";
import { combineSections } from "../../../src/interventions/parse/combine-sections.ts";
import { parseDocument } from "../../../src/interventions/parse/document.ts";
import { entry } from "../../support/world.ts";

const ENTRY = entry("Move DNS", "yes", "- Paths: `dns/**`\n");
const CLEARING = entry("Cleared", "yes", "- Clears: 2026-11-02-move-dns\n").replace("Actor: owner", "Actor: loop");

const copyOf = (text, trusted = false) => ({
  file: "log.md",
  document: parseDocument(Buffer.from(text), "log.md"),
  trusted,
});
const onMain = () => copyOf(ENTRY, true);
const CLEARING_HASH = copyOf(CLEARING).document.sections[0].hash;

function withClearingOnBookkeepingBranch(bookkeeping) {
  return combineSections([onMain(), { ...copyOf(ENTRY + CLEARING), bookkeeping }]).entries[0];
}

test("a feature branch can add paths to an entry, but cannot remove any or clear it", () => {
  const feature = copyOf(ENTRY.replace("dns/**", "mail/**") + CLEARING);
  const [combined] = combineSections([onMain(), feature]).entries;
  expect(combined.paths).toEqual(["dns/**", "mail/**"]);
  expect(combined.cleared).toBeUndefined();
});

test("a clearing on the bookkeeping branch counts in the clone that wrote it", () => {
  const combined = withClearingOnBookkeepingBranch({ own: [CLEARING_HASH], rejected: false });
  expect(combined.cleared).toMatchObject({ actor: "loop", reopen: true });
});

test("another clone's clearing on the bookkeeping branch is only a proposal", () => {
  const combined = withClearingOnBookkeepingBranch({ own: [], rejected: false });
  expect(combined.cleared).toBeUndefined();
  expect(combined.proposedClearing).toBe(CLEARING_HASH);
});

test("a clearing whose pull request was closed is ignored", () => {
  const combined = withClearingOnBookkeepingBranch({ own: [], rejected: true });
  expect(combined.cleared).toBeUndefined();
  expect(combined.proposedClearing).toBeUndefined();
});

test("two clones that clear an entry at once reopen its task once", () => {
  const [combined] = combineSections([copyOf(ENTRY + CLEARING + CLEARING, true)]).entries;
  expect(combined.cleared).toMatchObject({ token: "2026-11-02-move-dns@1", aliases: ["2026-11-02-move-dns@2"] });
});

import { expect, test } from "vitest";
import { entry, LOG, world } from "../../support/world.ts";

async function merge(base, ours, theirs) {
  const w = await world({ files: base === undefined ? {} : { [LOG]: base } });
  await w.loop("init");
  w.git("add", ".gitattributes", ".claude");
  w.git("commit", "-qm", "Set up");
  w.git("checkout", "-qb", "other");
  w.commit({ [LOG]: theirs });
  w.git("checkout", "-q", "main");
  w.commit({ [LOG]: ours });
  try {
    w.git("merge", "--no-edit", "other");
    return { clean: true, text: w.read(LOG) };
  } catch {
    return { clean: false, text: w.read(LOG) };
  }
}

const [A, B, C] = ["A", "B", "C"].map((title) => entry(title));
const crlf = (text) => text.replaceAll("\n", "\r\n");

test("two branches that each append keep both entries whole", async () => {
  expect(await merge(A, A + B, A + C)).toEqual({ clean: true, text: A + B + C });
  expect(await merge(crlf(A), crlf(A + B), crlf(A + B + C))).toEqual({ clean: true, text: crlf(A + B + C) });
  expect(await merge(undefined, `# Log\n${B}`, `# Log\n${C}`)).toEqual({ clean: true, text: `# Log\n${B}${C}` });
});

test("edits to an old section merge by line, and conflict when they clash", async () => {
  const edited = A.replace("owner", "team");
  expect(await merge(A, A + B, edited + C)).toEqual({ clean: true, text: (edited + B + C).trimStart() });
  const { clean, text } = await merge(A, A.replace("owner", "me") + B, edited + C);
  expect(clean).toBe(false);
  expect(text).toContain(B + C);
});

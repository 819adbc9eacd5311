import { readFileSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readBlobs, readObjects } from "../../../src/adapters/git/objects.ts";
import { world } from "../../support/world.ts";

const texts = async (root, ...names) => (await readBlobs(root, names)).map((bytes) => bytes?.toString());

test("answers stay in step with their questions, whatever is asked", async () => {
  const large = "0123 blob 4\n".repeat(300_000);
  const w = await world({ files: { large, empty: "", small: "x" } });
  symlinkSync("small", join(w.root, "link"));
  symlinkSync("nowhere", join(w.root, "dangling"));
  symlinkSync("/outside", join(w.root, "outside"));
  w.git("add", "-A");
  w.git("commit", "-qm", "Links");
  const paths = ["empty", "absent 12", "small\nmain:small", "large", "dangling", "outside", "src", "link"];
  const names = paths.map((path) => `main:${path}`);

  const [first, second] = await Promise.all([texts(w.root, ...names), texts(w.root, "main:small")]);
  expect(first).toEqual(["", undefined, undefined, large, undefined, undefined, undefined, "x"]);
  expect(second).toEqual(["x"]);
  const headers = await readObjects(w.root, "--batch-check", names);
  const sizes = headers.map((found) => (found?.type === "blob" ? found.size : found?.type));
  expect(sizes).toEqual([0, undefined, undefined, large.length, undefined, undefined, "tree", 1]);
});

test("objects that are written or repacked after the first read are found", async () => {
  const w = await world({ files: { note: "one" } });
  expect(await texts(w.root, "main:note")).toEqual(["one"]);
  w.write("note", "two");
  w.git("commit", "-qam", "Two");
  w.git("gc", "-q", "--prune=now");
  expect(await texts(w.root, "main:note", "main^:note")).toEqual(["two", "one"]);
});

test("a corrupt object is an error and not a missing file, and later reads work", async () => {
  const w = await world({ files: { good: "good", bad: "bad ".repeat(1000) } });
  expect(await texts(w.root, "main:good")).toEqual(["good"]);
  const id = w.git("rev-parse", "main:bad");
  const path = `.git/objects/${id.slice(0, 2)}/${id.slice(2)}`;
  const bytes = readFileSync(join(w.root, path));
  rmSync(join(w.root, path));
  w.write(path, bytes.subarray(0, -8));
  await expect(texts(w.root, "main:bad")).rejects.toThrow(/git cat-file failed.*(corrupt|unable)/s);
  expect(await texts(w.root, "main:good")).toEqual(["good"]);
});

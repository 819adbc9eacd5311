import { entry, LOG, world } from "../../support/world.ts";

export const FIELDS = { context: "c", actor: "a", action: "did", verdict: "no" };
export const headings = (log) => [...log.matchAll(/^## \d\S+ — (.*)/gm)].map(([, title]) => title);

/** `main` and `other` conflict in src/app.txt, and so does the revert of main's last commit but one. */
export async function diverged(files = {}) {
  const w = await world({ files: { [LOG]: entry("Old"), ...files } });
  // The module under test runs git in this process's environment.
  w.git("config", "user.name", "Test User");
  w.git("config", "user.email", "test@example.com");
  w.git("config", "core.editor", "true");
  w.git("switch", "-qc", "other");
  w.commit({ "src/app.txt": "other\n" });
  w.write("../other.patch", `${w.git("format-patch", "-1", "--stdout")}\n`);
  w.git("switch", "-q", "main");
  w.commit({ "src/app.txt": "two\n" });
  w.commit({ "src/app.txt": "three\n" });
  return w;
}

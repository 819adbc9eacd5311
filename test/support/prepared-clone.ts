import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { cloneAt } from "../../src/adapters/clones/clone.ts";
import { findRepository } from "../../src/adapters/git/repository.ts";
import { configSchema } from "../../src/model/config/schema.ts";
import { prepareClone } from "../../src/verify/gates/setup.ts";
import { world } from "./world.ts";

/** A repository and one of its clones, to be prepared in this process. `prepare` gives the commands that it ran. */
export async function cloneToPrepare(config, files = {}) {
  const w = await world({ files });
  for (const name of ["HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"]) vi.stubEnv(name, w.home);
  vi.stubEnv("npm_config_cache", join(w.home, ".npm"));
  vi.stubEnv("npm_config_update_notifier", "false");
  onTestFinished(() => void vi.unstubAllEnvs());
  const project = { ...(await findRepository(w.root)), config: configSchema.parse(config) };
  const events = [];
  const runner = { project, signal: new AbortController().signal, emit: (event) => events.push(event) };
  const clone = cloneAt(project, 0, "check");
  const at = (path) => join(clone.dir, path);
  return {
    ...{ w, project, runner, clone, events, at },
    async prepare({ how = prepareClone, commit = "HEAD", into = clone } = {}) {
      const before = events.length;
      const failed = await how(runner, into, w.git("rev-parse", commit));
      if (failed) throw new Error(failed.output);
      return events.slice(before).flatMap(({ type, command }) => (type === "gate.ended" ? command : []));
    },
    has: (path) => fs.existsSync(at(path)),
    read: (path) => fs.readFileSync(at(path), "utf8"),
    write(path, content = "") {
      fs.mkdirSync(dirname(at(path)), { recursive: true });
      fs.writeFileSync(at(path), content);
    },
  };
}

import { createRequire } from "node:module";
import { join } from "node:path";
import type * as Jiti from "jiti";
import { realPath } from "../../lib/files/files.ts";
import { defineConfig } from "./define.ts";
import type { ConfigModules } from "./modules.ts";

/**
 * Runs a module of the config as if it were in the checkout, so packages, `__dirname` and any file that is not
 * among `modules` resolve there. Gives its exports.
 */
export async function evaluateModule(modules: ConfigModules, entry: string, cacheDir: string): Promise<unknown> {
  // `import` would first scan all of jiti for its exports, which takes longer than loading it.
  const { createJiti } = createRequire(import.meta.url)("jiti") as typeof Jiti;
  const cache: Jiti.ModuleCache = {};

  const evaluate = (path: string, async: boolean): unknown => {
    const filename = realPath(path);
    const { source = "", imports = [] } = modules[path] ?? {};
    if (cache[filename]) return cache[filename].exports;
    if (path.endsWith(".json")) return JSON.parse(source);
    const virtualModules = { "loop-harness": { defineConfig } };
    for (const { specifier, path: imported, required } of imports) {
      const get = (): unknown => {
        if (required) return evaluate(imported, false);
        return async ? Promise.resolve(evaluate(imported, true)).then(asModule) : asModule(evaluate(imported, false));
      };
      Object.defineProperty(virtualModules, specifier, { get, configurable: true });
    }
    const options = { moduleCache: false, interopDefault: false, fsCache: join(cacheDir, "config"), virtualModules };
    // Left to itself, jiti has Node load plain JavaScript, from the disk.
    return createJiti(filename, options).evalModule(source, { filename, async, cache, forceTranspile: true });
  };
  return await evaluate(entry, true);
}

/** As in Node, the exports of JSON or CommonJS are also its default export. */
function asModule(exports: unknown): unknown {
  const named = Object(exports) as { __esModule?: boolean };
  return named.__esModule ? exports : { ...named, default: exports };
}

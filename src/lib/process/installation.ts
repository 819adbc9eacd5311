import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { shellQuote } from "../text/text.ts";

function findPackageRoot(folder: string): string {
  return existsSync(join(folder, "package.json")) || dirname(folder) === folder
    ? folder
    : findPackageRoot(dirname(folder));
}

/** Where this installation of loop lives. */
export const packageRoot = findPackageRoot(dirname(fileURLToPath(import.meta.url)));
export const cliPath = join(packageRoot, "dist/cli/main.js");

/** This installation as a shell command that needs no PATH. */
export const selfCommand = `${shellQuote(process.execPath)} ${shellQuote(cliPath)}`;

export function manifest(): { version: string; devDependencies: Record<string, string> } {
  return JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8")) as ReturnType<typeof manifest>;
}

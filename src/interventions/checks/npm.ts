import { execa } from "execa";
import { childEnvironment } from "../../lib/process/environment.ts";
import type { CheckContext, CheckOf, Observation } from "./check.ts";

/** Asks npm itself, which knows the project's registries, their tokens and what a range means. */
export async function evaluate(
  { name, range }: CheckOf<"npm">,
  { root, variables, signal }: CheckContext,
): Promise<Observation> {
  const wanted = range ? `${name}@${range.operator === "=" ? "" : range.operator}${range.version}` : name;
  const options = [
    "--json",
    "--prefer-online",
    "--fetch-retries=0",
    "--update-notifier=false",
    "--logs-max=0",
    "--workspaces=false",
  ];
  const { stdout, exitCode } = await execa("npm", ["view", ...options, "--", wanted, "version"], {
    cwd: root,
    env: childEnvironment(variables),
    extendEnv: false,
    stdin: "ignore",
    cancelSignal: signal,
    reject: false,
  });
  if (exitCode === undefined) throw new Error("npm could not be run");
  const answer: unknown = stdout.trim() === "" ? [] : JSON.parse(stdout);
  const { code, summary } = (answer as { error?: { code?: string; summary?: string } }).error ?? {};
  if (exitCode !== 0 && code !== "E404") throw new Error(`npm says: ${summary ?? code ?? `exit ${exitCode}`}`);
  const version = [answer].flat().findLast((found) => typeof found === "string");
  return {
    passed: version !== undefined,
    detail: version === undefined ? "no such version is published" : `${version} is published`,
  };
}

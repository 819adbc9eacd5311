import { UNKNOWN } from "../../../lib/process/shell-commands.ts";
import { commandLine, commandsIn, trace, type TracedCommand } from "../expand-scripts.ts";
import type { Folder } from "../folder.ts";
import { githubJobs } from "./github.ts";
import { isKnown, SERVERS, type CiJob, type CiScript, type Variables } from "./job.ts";
import { otherJobs } from "./other-providers.ts";

/** One command that the project's CI runs on a change. */
export interface CiCommand {
  job: CiJob;
  dir: string;
  words: string[];
  /** As a shell would run it in `dir`. */
  line: string;
  steps: TracedCommand[];
  env: Variables;
  /** False when part of it is a variable that only CI knows. */
  isLiteral: boolean;
}

const VARIABLE = /\$\{(\w+)\}|\$(\w+)/g;
const ASSIGNMENT = /(\w+)=("[^"\n]*"|'[^'\n]*'|[^\s;&|]*)/g;

/** Each job's commands are in the order in which they run. */
export function readCi(root: Folder): CiCommand[] {
  const traced = new Map<string, TracedCommand[]>();
  const stepsOf = (line: string, dir: string): TracedCommand[] => {
    const key = `${dir}\0${line}`;
    const steps = traced.get(key) ?? trace(root, line, dir);
    traced.set(key, steps);
    return steps;
  };
  return [...githubJobs(root), ...otherJobs(root)].flatMap((job) => {
    const commands = job.scripts.flatMap(commandsOf).map((command) => ({
      ...command,
      job,
      steps: stepsOf(command.line, command.dir),
      isLiteral: isKnown(command.dir + command.line),
    }));
    for (const server of commands.flatMap(({ steps }) => steps.flatMap(serversStartedBy)))
      if (!job.services.join().toLowerCase().includes(server.toLowerCase())) job.services.push(server);
    return commands;
  });
}

/** The command as a person would type it at the repository's root. */
export function describeCommand({ dir, line }: CiCommand): string {
  return `${dir === "." ? "" : `cd ${commandLine([dir])} && `}${line}`.replaceAll(UNKNOWN, "…");
}

function commandsOf(script: CiScript): Pick<CiCommand, "dir" | "words" | "line" | "env">[] {
  const expand = (text: string): string =>
    text.replace(VARIABLE, (_, braced?: string, bare?: string) => {
      const value = script.env[braced ?? bare ?? ""];
      return value !== undefined && /^[\w ,.:=/@+-]*$/.test(value) ? value : UNKNOWN;
    });
  const text = expand(script.text).replaceAll("\\\n", " ");
  return commandsIn(text, script.dir).map(({ dir, words: written }) => {
    const words = written[0] === "nr" ? ["npm", "run", ...written.slice(1)] : written;
    const before = text.slice(0, Math.max(0, text.indexOf(written.slice(0, 2).join(" "))));
    const exported = before.match(/(?<=^\s*export ).*/gm) ?? [];
    const prefix = before.split(/[\n;&|]/).at(-1) ?? "";
    const assigned = [...[...exported, prefix].join("\n").matchAll(ASSIGNMENT)].map(
      ([, name = "", value = ""]): [string, string] => [
        name,
        value.replace(/^(["'])(.*)\1$/, "$2").replace(/`.*/, UNKNOWN),
      ],
    );
    const env = [...Object.entries(script.env), ...assigned].map(([name, value]): [string, string] => [
      name,
      expand(value).replace(/\$\(.*/, UNKNOWN),
    ]);
    const line = `${/\bnpx( -\S+)* $/.test(prefix) ? "npx --no -- " : ""}${commandLine(words)}`;
    return { dir, words, line, env: Object.fromEntries(env) };
  });
}

function serversStartedBy({ words }: TracedCommand): string[] {
  const line = words.join(" ");
  if (/^(docker|podman)[ -]compose (.* )?up\b/.test(line)) return ["Compose services"];
  const startsOne =
    /^((docker|podman) run|(systemctl|brew services) (re)?start|service \S+ start|\S+-server|mongod|supabase (db )?start)\b/;
  return startsOne.test(line) ? [...(SERVERS.exec(line) ?? [])] : [];
}

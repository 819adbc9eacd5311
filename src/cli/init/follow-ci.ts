import { clip } from "../../lib/text/text.ts";
import { describeCommand, type CiCommand } from "./ci/commands.ts";
import type { ToolPin, Variables } from "./ci/job.ts";
import { commandsBefore, counterpartOf, toolsOf, workOf } from "./ci/match.ts";
import { isInstall, preparationFor } from "./ci/preparation.ts";
import { sharedVariables, withheldVariables, withOwnVariables } from "./ci/variables.ts";
import { trace, type TracedCommand } from "./expand-scripts.ts";
import type { Folder } from "./folder.ts";

export interface NamedGate {
  name: string;
  dir: string;
  command: string;
}

interface Followed {
  /** In the order in which to run them, each with the variables that only it gets. */
  gates: NamedGate[];
  /** To follow the install in `setup`. */
  preparation: string[];
  env: Variables;
  pins: ToolPin[];
  /** What CI starts for a gate, in words. */
  services: string[];
  /** CI runs every gate that tests, and starts no server for any. */
  testsNeedNoServer: boolean;
  warnings: string[];
}

interface Matched extends NamedGate {
  steps: TracedCommand[];
  work: string[];
  counterpart?: CiCommand;
  before: CiCommand[];
}

const MAX_NAMED = 5;
const PREPARES =
  /^(\S+ (build|generate|compile|install)\b|(node|tsx|python[\d.]*|ruby) \w\S*\.\w+|docker|cmake|protoc)/;

/** Gives the gates what the CI jobs that run them give: variables, earlier steps and order. Tells what cannot be given. */
export function followCi(root: Folder, chosen: NamedGate[], ci: CiCommand[]): Followed {
  const gates = buildsFirst(
    chosen.map((gate): Matched => {
      const steps = trace(root, gate.command);
      const counterpart = counterpartOf(steps, ci);
      return {
        ...gate,
        steps,
        work: workOf(steps),
        counterpart,
        before: counterpart ? commandsBefore(counterpart, ci) : [],
      };
    }),
  );
  const counterparts = gates.flatMap(({ counterpart }) => counterpart ?? []);
  const earlier = ci.filter((command) => gates.some(({ before }) => before.includes(command)));
  // `env` also reaches the install, which a build's NODE_ENV=production would spoil.
  const env = sharedVariables([...counterparts, ...earlier.filter(({ words }) => isInstall(words))]);
  const gateWork = new Set(gates.flatMap(({ work }) => work));
  const gateTools = new Set(counterparts.flatMap(({ steps }) => toolsOf(steps)));
  const isGate = (work: string[]): boolean => work.length > 0 && work.every((step) => gateWork.has(step));
  const prepared = earlier
    .filter(({ steps }) => !isGate(workOf(steps)))
    .map((command) => ({ command, step: preparationFor(root, command, env) }))
    .filter(
      ({ command, step }) => step.kind === "setup" || !toolsOf(command.steps).some((tool) => gateTools.has(tool)),
    );
  const leftOut = unique(prepared.flatMap(({ step }) => (step.kind === "left out" ? clip(step.what, 140) : [])));
  const tests = gates.filter(({ name }) => name.includes("test"));
  const withheld = unique(counterparts.flatMap(withheldVariables));
  return {
    gates: gates.map(({ name, dir, command, counterpart }) => ({
      name,
      dir,
      command: withOwnVariables(command, counterpart, env),
    })),
    preparation: unique(prepared.flatMap(({ step }) => (step.kind === "setup" ? step.command : []))),
    env,
    pins: counterparts.flatMap(({ job }) => job.tools),
    services: describeServices(gates),
    testsNeedNoServer:
      tests.length > 0 &&
      tests.every(({ counterpart }) => counterpart?.job.services.length === 0) &&
      leftOut.every((what) => !what.includes("database")),
    warnings: [
      leftOut.length > 0 &&
        `Before the gates, CI also runs ${leftOut.slice(0, MAX_NAMED).join(", ")}${leftOut.length > MAX_NAMED ? " and more" : ""}. \`setup\` leaves that out: install or add what the gates need.`,
      withheld.length > 0 &&
        `CI sets ${clip(withheld.join(", "), 200)} to a secret or a value of its own, which the config leaves out. If a gate needs one, give \`env\` a value for tests.`,
      ...gates.map((gate) => describeWrapper(gate, gates)),
      ...gates.map(describeNightly),
    ].filter((warning) => warning !== false),
  };
}

/** Moves a build ahead of a folder's gates if CI runs one of them after it, as when Go embeds a web app. */
function buildsFirst(gates: Matched[]): Matched[] {
  const buildsFor = ({ dir, counterpart, before: own }: Matched): Matched[] => {
    const before = counterpart ? own : gates.flatMap((gate) => (gate.dir === dir ? gate.before : []));
    const done = new Set(before.flatMap(({ steps }) => workOf(steps)));
    return gates.filter(
      ({ name, work, dir: built }) =>
        /(^|-)build$/.test(name) && (counterpart !== undefined || built !== dir) && work.some((step) => done.has(step)),
    );
  };
  return unique(gates.flatMap((gate) => [...buildsFor(gate), gate]));
}

function describeServices(gates: Matched[]): string[] {
  const jobs = unique(gates.flatMap(({ counterpart }) => counterpart?.job ?? []));
  return jobs
    .filter(({ services }) => services.length > 0)
    .map((job) => {
      const names = gates.filter(({ counterpart }) => counterpart?.job === job).map(({ name }) => `"${name}"`);
      return `${job.file} starts ${job.services.join(", ")} for ${names.join(", ")}; loop starts none, so whatever listens here is used`;
    });
}

/** CI may reach a gate's check through a script that does more first, such as building the program under test. */
function describeWrapper({ name, steps, counterpart }: Matched, gates: Matched[]): string | false {
  if (!counterpart) return false;
  const covered = new Set(gates.flatMap((gate) => toolsOf(gate.steps)));
  const check = toolsOf(steps).at(-1);
  const checkAt = counterpart.steps.findIndex((step) => toolsOf([step])[0] === check);
  const first = counterpart.steps
    .slice(0, checkAt)
    .find((step) => PREPARES.test(step.words.join(" ")) && toolsOf([step]).some((tool) => !covered.has(tool)));
  return (
    first !== undefined &&
    `CI runs the gate "${name}" through \`${clip(describeCommand(counterpart), 60)}\`, which first runs \`${clip(first.words.slice(0, 2).join(" "), 60)}\`. If the gate needs that, or the script's variables, add them.`
  );
}

function describeNightly({ name, counterpart }: Matched): string | false {
  const rust = counterpart?.job.tools.findLast((tool) => tool.name === "cargo");
  const isNightly = rust?.versions.every((version) => version.startsWith("nightly")) ?? false;
  return isNightly && `CI runs the gate "${name}" with nightly Rust. If it fails on yours, write \`cargo +nightly\`.`;
}

function unique<T>(items: T[]): T[] {
  return [...new Set(items)];
}

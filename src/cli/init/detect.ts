import { posix } from "node:path";
import type { Environment } from "../../lib/process/environment.ts";
import { chooseGates, type GateOffer, type PassedOver } from "./choose-gates.ts";
import { readCi, type CiCommand } from "./ci/commands.ts";
import type { ToolPin, Variables } from "./ci/job.ts";
import { privateEnvFiles, waysToDatabase } from "./databases.ts";
import { followCi, type NamedGate } from "./follow-ci.ts";
import { pinsFor, programsFor } from "./tools.ts";
import type { Ecosystem } from "./ecosystems/ecosystem.ts";
import { go } from "./ecosystems/go.ts";
import { jvm } from "./ecosystems/jvm.ts";
import { make } from "./ecosystems/make.ts";
import { node } from "./ecosystems/node.ts";
import { python } from "./ecosystems/python.ts";
import { ruby } from "./ecosystems/ruby.ts";
import { rust } from "./ecosystems/rust.ts";
import type { Folder } from "./folder.ts";
import { commandLine } from "./expand-scripts.ts";

export interface Detected {
  setup?: string;
  gates: Record<string, string>;
  /** By gate: where it writes JUnit files. */
  reports: Record<string, string>;
  env: Variables;
  cache: string[];
  /** The versions that CI or the project's files ask for. */
  tools: ToolPin[];
  passedOver: PassedOver[];
  /** How setup or a gate could get to a database or another server outside the clone. */
  databaseRisks: string[];
  warnings: string[];
}

interface Subproject {
  ecosystem: Ecosystem;
  folder: Folder;
  setup?: string;
  cache?: string[];
  warnings?: string[];
  offers: GateOffer[];
}

/** Make comes last: it fills what a language's own tools leave open. */
const ECOSYSTEMS = [node, python, go, rust, jvm, ruby, make];
const MAX_DEPTH = 3;
const MAX_PROJECTS = 8;
const SUPPORTING_FOLDERS = /^(android|ios|tools|scripts)(\/|$)/;
const NON_PRODUCT_FOLDERS =
  /(^|\/)(\.[^/]+|docs?|website|site|examples?|samples?|demos?|(__)?(tests?|fixtures?)(__)?|testdata|e2e|bench(es|marks?)?|fuzz|templates?|vendor|third[-_]party|node_modules)(\/|$)/;

/** Chooses the gates and the setup from a project's files and its CI. Runs nothing. */
export function detect(root: Folder, shell: Environment = {}): Detected {
  const ci = readCi(root);
  const found = ECOSYSTEMS.flatMap((ecosystem) => projectsOf(ecosystem, root, ci));
  const projects = found.toSorted((a, b) => depthOf(a.folder.path) - depthOf(b.folder.path));
  const taken = projects.slice(0, MAX_PROJECTS);
  const { chosen, passedOver } = chooseGates(
    root,
    taken.flatMap(({ offers }) => offers),
    ci,
  );
  const named = withUniqueNames(chosen);
  // Make targets use the tools of the project beside them, and a Node package those of the one above it.
  const isNeeded = ({ ecosystem, folder, offers }: Subproject): boolean =>
    (ecosystem === node && folder.path === ".") ||
    chosen.some(({ offer }) => offers.includes(offer) || (offer.isFallback && offer.dir === folder.path));
  const needed = taken.filter(isNeeded);
  const installs = needed.flatMap(({ folder, setup }) =>
    !setup ? [] : folder.path === "." ? setup : `(${inFolder(folder, setup)})`,
  );
  const tooMany = projects.slice(MAX_PROJECTS).flatMap(({ offers }) => offers.at(-1)?.commands[0] ?? []);
  const followed = followCi(root, named, ci);
  const setups = [...installs, ...followed.preparation.filter((step) => !installs.join().includes(step))];
  const commands = [...setups, ...followed.gates.map(({ command }) => command)];
  const databaseRisks = [
    ...followed.services,
    ...waysToDatabase(root, {
      commands,
      env: followed.env,
      inherited: shell,
      testsNeedNoServer: followed.testsNeedNoServer,
    }),
  ];
  return {
    setup: setups.length > 0 ? setups.join(" && ") : undefined,
    gates: Object.fromEntries(followed.gates.map(({ name, command }) => [name, command])),
    reports: Object.fromEntries(named.flatMap(({ name, report }) => (report ? [[name, report]] : []))),
    env: followed.env,
    cache: needed.flatMap(({ folder, cache = [] }) => cache.map((path) => posix.join(folder.path, path))),
    tools: pinsFor(root, programsFor(commands), followed.pins),
    databaseRisks,
    warnings: [
      ...needed.flatMap(({ warnings = [] }) => warnings),
      ...followed.warnings,
      ...describeMissingTests(taken, chosen, passedOver),
      ...privateEnvFiles(root).map(
        (name) =>
          `Your ${name} names a database. Clones do not get the file: keep it out of \`copy\`, unless that database is for tests alone.`,
      ),
      ...(databaseRisks.length > 0 ? [describeDatabaseRisks(databaseRisks)] : []),
    ],
    passedOver: [
      ...passedOver,
      ...tooMany.map((command) => ({ command, reason: `only the first ${MAX_PROJECTS} projects get gates` })),
    ],
  };
}

function withUniqueNames(chosen: { offer: GateOffer; command: string }[]): (NamedGate & { report?: string })[] {
  const taken = new Set<string>();
  return chosen.map(({ offer: { dir, name: kind, ecosystem, report }, command }) => {
    const usual = dir === "." ? kind : `${dir.replace(/\W+/g, "-")}-${kind}`;
    let name = taken.has(usual) ? `${ecosystem}-${usual}` : usual;
    while (taken.has(name)) name += "-too";
    taken.add(name);
    return { name, dir, command, report: report && posix.join(dir, report) };
  });
}

function describeMissingTests(
  projects: Subproject[],
  chosen: { offer: GateOffer }[],
  passedOver: PassedOver[],
): string[] {
  const runsTests = ({ name }: GateOffer): boolean => /test|spec|unit|^check$/.test(name);
  const tests = projects.flatMap(({ offers }) => offers.filter(runsTests)).flatMap(({ commands }) => commands);
  const unsafe = passedOver.find(({ command, reason }) => tests.includes(command) && reason.startsWith("it "));
  if (!unsafe || chosen.length === 0 || chosen.some(({ offer }) => runsTests(offer))) return [];
  return [
    `No gate runs the tests, because \`${unsafe.command}\` was passed over: ${unsafe.reason}. Add a gate for them once they run in a fresh clone.`,
  ];
}

function describeDatabaseRisks(risks: string[]): string {
  return [
    "Setup or a gate could reach a database of your own, and tests often empty the one that they are given:",
    ...risks.map((risk) => `  - ${risk}`),
    "  Before the first run, point `env` at a database for tests alone. `setup` can start one, and `teardown` stop it.",
  ].join("\n");
}

/** What CI runs in a folder, also by way of a script that starts elsewhere. */
function ciIn(path: string, ci: CiCommand[]): CiCommand[] {
  return ci
    .map((command) => ({ ...command, steps: command.steps.filter(({ dir }) => dir === path) }))
    .filter(({ steps }) => steps.length > 0);
}

/** Finds an ecosystem's projects. One that has tests covers the folders below it, except those in which CI runs a command. */
function projectsOf(ecosystem: Ecosystem, root: Folder, ci: CiCommand[]): Subproject[] {
  const rootIsProject = ECOSYSTEMS.some(({ manifests }) => manifests.some(root.has));
  const below = [...new Set(ecosystem.manifests.flatMap(root.foldersWith))]
    .filter((path) => depthOf(path) <= MAX_DEPTH && !NON_PRODUCT_FOLDERS.test(path))
    .sort();
  const projects: Subproject[] = [];
  const members = new Set<string>();
  for (const path of [...(ecosystem.manifests.some(root.has) ? ["."] : []), ...below]) {
    if (members.has(path)) continue;
    const ciGoesHere = ci.some(({ dir }) => dir === path);
    const isCovered = projects.some(
      ({ folder, offers }) =>
        !posix.relative(folder.path, path).startsWith("..") && offers.some(({ name }) => name === "test"),
    );
    const isPartOfAnother = rootIsProject && path !== "." && (ecosystem === make || SUPPORTING_FOLDERS.test(path));
    if ((isCovered || isPartOfAnother) && !ciGoesHere) continue;
    const folder = root.at(path);
    for (const member of ecosystem.members?.(folder) ?? []) members.add(member);
    const { candidates, ...suggested } = ecosystem.suggest(folder, ciIn(path, ci));
    const offers = candidates
      .filter(({ commands }) => commands.length > 0)
      .map(({ name, commands, report }) => ({
        name,
        report,
        dir: path,
        ecosystem: ecosystem.name,
        isFallback: ecosystem === make,
        commands: commands.map((command) => inFolder(folder, command)),
      }));
    if (offers.length > 0 || path === ".") projects.push({ ecosystem, folder, offers, ...suggested });
  }
  return projects;
}

function depthOf(path: string): number {
  return path === "." ? 0 : path.split("/").length;
}

function inFolder({ path }: Folder, command: string): string {
  return path === "." ? command : `cd ${commandLine([path.replace(/^-/, "./-")])} && ${command}`;
}

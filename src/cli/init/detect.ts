import { posix } from "node:path";
import { chooseGates, type GateOffer, type PassedOver } from "./choose-gates.ts";
import { readCi, type CiCommand } from "./ci.ts";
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
  passedOver: PassedOver[];
}

interface Subproject {
  ecosystem: Ecosystem;
  folder: Folder;
  setup?: string;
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
export function detect(root: Folder): Detected {
  const ci = readCi(root);
  const found = ECOSYSTEMS.flatMap((ecosystem) => projectsOf(ecosystem, root, ci));
  const projects = found.toSorted((a, b) => depthOf(a.folder.path) - depthOf(b.folder.path));
  const taken = projects.slice(0, MAX_PROJECTS);
  const { chosen, passedOver } = chooseGates(
    root,
    taken.flatMap(({ offers }) => offers),
    ci,
  );
  const gates: Detected["gates"] = {};
  for (const { offer, command } of chosen) {
    const name = offer.dir === "." ? offer.name : `${offer.dir.replace(/\W+/g, "-")}-${offer.name}`;
    let uniqueName = name in gates ? `${offer.ecosystem}-${name}` : name;
    while (uniqueName in gates) uniqueName += "-too";
    gates[uniqueName] = command;
  }
  // Make targets use the tools of the project beside them, and a Node package those of the one above it.
  const isNeeded = ({ ecosystem, folder, offers }: Subproject): boolean =>
    (ecosystem === node && folder.path === ".") ||
    chosen.some(({ offer }) => offers.includes(offer) || (offer.isFallback && offer.dir === folder.path));
  const setups = taken
    .filter(isNeeded)
    .flatMap(({ folder, setup }) => (!setup ? [] : folder.path === "." ? setup : `(${inFolder(folder, setup)})`));
  const tooMany = projects.slice(MAX_PROJECTS).flatMap(({ offers }) => offers.at(-1)?.commands[0] ?? []);
  return {
    setup: setups.length > 0 ? setups.join(" && ") : undefined,
    gates,
    passedOver: [
      ...passedOver,
      ...tooMany.map((command) => ({ command, reason: `only the first ${MAX_PROJECTS} projects get gates` })),
    ],
  };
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
    const ciHere = ci.filter(({ dir }) => dir === path);
    const isCovered = projects.some(
      ({ folder, offers }) =>
        !posix.relative(folder.path, path).startsWith("..") && offers.some(({ name }) => name === "test"),
    );
    const isPartOfAnother = rootIsProject && path !== "." && (ecosystem === make || SUPPORTING_FOLDERS.test(path));
    if ((isCovered || isPartOfAnother) && ciHere.length === 0) continue;
    const folder = root.at(path);
    for (const member of ecosystem.members?.(folder) ?? []) members.add(member);
    const { setup, candidates } = ecosystem.suggest(folder, ciHere);
    const offers = candidates
      .filter(({ commands }) => commands.length > 0)
      .map(({ name, commands }) => ({
        name,
        dir: path,
        ecosystem: ecosystem.name,
        isFallback: ecosystem === make,
        commands: commands.map((command) => inFolder(folder, command)),
      }));
    if (offers.length > 0 || path === ".") projects.push({ ecosystem, folder, setup, offers });
  }
  return projects;
}

function depthOf(path: string): number {
  return path === "." ? 0 : path.split("/").length;
}

function inFolder({ path }: Folder, command: string): string {
  return path === "." ? command : `cd ${commandLine([path.replace(/^-/, "./-")])} && ${command}`;
}

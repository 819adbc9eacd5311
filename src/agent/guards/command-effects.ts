import { statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { UNKNOWN, type SimpleCommand } from "../../lib/process/shell-commands.ts";
import { gitEffects } from "./git-effects.ts";
import type { Effect } from "./effect.ts";

const READERS =
  /^(cat|tac|head|tail|less|more|bat|nl|od|xxd|hexdump|strings|base64|sort|uniq|cut|paste|rev|diff|source|\.)$/;
/** Their first operand is a pattern or a program. */
const FILTERS = /^([efz]?grep|rg|ag|g?awk|sed|perl|jq|yq)$/;
const SYSTEM_COMMANDS = /^(shutdown|reboot|halt|poweroff|mkfs(\..*)?|wipefs|fdisk|parted)$/;

export function commandEffects({ words, cwd, redirects }: SimpleCommand): Effect[] {
  const [program = "", ...args] = words;
  const name = basename(program);
  const optionsEnd = args.includes("--") ? args.indexOf("--") : args.length;
  const options = args.slice(0, optionsEnd).filter((arg) => /^-./.test(arg));
  const operands = args.filter(
    (arg, at) => arg !== "" && (at > optionsEnd || (at < optionsEnd && !arg.startsWith("-"))),
  );
  const hasOption = (option: RegExp): boolean => options.some((arg) => option.test(arg));
  const effectsOn = (kind: Exclude<Effect["kind"], "refused">, paths: string[]): Effect[] =>
    paths.map((path) => ({ kind, path: resolve(cwd, path) }));
  const recursive = hasOption(/^(-[a-zA-Z]*[rR]|--recursive)/);

  if (program === "") {
    return redirects
      .filter(({ operator, target }) => !(/&$/.test(operator) && /^(\d+|-)$/.test(target)))
      .flatMap(({ operator, target }) =>
        effectsOn(operator === "<" ? "read" : operator.endsWith(">>") ? "append" : "write", [target]),
      );
  }
  // Any program may create a path that it is given, as `git clone` and `tsc --outDir` do.
  const absolutePaths = args.map((arg) => arg.replace(/^--[\w-]+=/, "")).filter((arg) => arg.startsWith("/"));
  if (name === "git" || name === "gh") return [...effectsOn("create", absolutePaths), ...gitEffects(name, args, cwd)];
  if (name === "mkdir") return effectsOn("create", operands);
  if (SYSTEM_COMMANDS.test(name))
    return [{ kind: "refused", reason: `${name} acts on the whole machine. Work only inside this folder.` }];
  if (/^(npm|pnpm|yarn|cargo)$/.test(name) && operands[0] === "publish" && !hasOption(/^--dry-run/)) {
    return [
      {
        kind: "refused",
        reason: "Publishing is a person's decision. Prepare the change and leave the release to them.",
      },
    ];
  }
  if (/^(rm|rmdir|unlink|shred|rimraf)$/.test(name))
    return effectsOn(recursive || name === "rimraf" ? "wipe" : "remove", operands);
  if (/^(chmod|chown|chgrp)$/.test(name)) return effectsOn("write", operands.slice(1));
  if (name === "touch" || name === "truncate")
    return effectsOn(
      "write",
      operands.filter((arg) => !/^\d+[KMG]?$/.test(arg)),
    );
  if (name === "tee") return effectsOn(hasOption(/^(-a|--append)/) ? "append" : "write", operands);
  if (name === "dd")
    return operands.flatMap((arg) =>
      /^[io]f=/.test(arg) ? effectsOn(arg.startsWith("i") ? "read" : "write", [arg.slice(3)]) : [],
    );
  if (name === "find") {
    const deletes = args.some(
      (arg, at) => arg === "-delete" || (/^-exec/.test(arg) && /^(rm|shred)$/.test(args[at + 1] ?? "")),
    );
    const roots = args.slice(
      0,
      args.findIndex((arg) => /^[-(!]/.test(arg)),
    );
    // What it finds is unknown, so only where it looks is judged.
    return deletes
      ? effectsOn(
          "wipe",
          (roots.length > 0 ? roots : ["."]).map((root) => join(root, UNKNOWN)),
        )
      : [];
  }
  if (/^(cp|mv|ln|install|rsync)$/.test(name) && operands.length > 1) {
    const target = args.includes("-t") ? (args[args.indexOf("-t") + 1] ?? "") : (operands.at(-1) ?? "");
    const sources = operands.filter((arg) => arg !== target);
    const written = isFolder(resolve(cwd, target)) ? sources.map((source) => join(target, basename(source))) : [target];
    const sourceEffects = sources.flatMap((source) =>
      effectsOn(name !== "mv" ? "read" : isFolder(resolve(cwd, source)) ? "wipe" : "remove", [source]),
    );
    return [...sourceEffects, ...effectsOn(hasOption(/^--delete/) ? "wipe" : "write", written)];
  }
  if (FILTERS.test(name))
    return effectsOn(
      /^(sed|perl)$/.test(name) && hasOption(/^(-[a-zA-Z]*i|--in-place)/) ? "write" : "read",
      filesOf(args, operands),
    );
  return READERS.test(name) ? effectsOn("read", operands) : effectsOn("create", absolutePaths);
}

/** The operands of a filter, without its patterns and the values of its options. */
function filesOf(args: string[], operands: string[]): string[] {
  const values = args.filter((_, at) =>
    /^(-[eABCmg]|--(exclude|include|glob|regexp|expression))$/.test(args[at - 1] ?? ""),
  );
  const remaining = operands.filter((operand) => !values.includes(operand));
  return args.some((arg) => /^(-e|--regexp|--expression)/.test(arg)) ? remaining : remaining.slice(1);
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

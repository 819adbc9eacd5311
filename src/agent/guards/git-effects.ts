import { resolve } from "node:path";
import { UNKNOWN } from "../../lib/process/shell-commands.ts";
import type { Effect } from "./effect.ts";

const NO_PUSH: Effect = {
  kind: "refused",
  reason: "Do not push or merge. Leave your changes in the working folder: the harness commits, checks and lands them.",
};

const READ_ONLY =
  /^(status|log|show|diff|grep|blame|ls-files|ls-tree|ls-remote|cat-file|rev-parse|rev-list|describe|shortlog|for-each-ref|show-ref|merge-base|version|help|clone|init)$/;

export function gitEffects(program: "git" | "gh", args: string[], start: string): Effect[] {
  if (program === "gh")
    return /^(pr (create|merge)|release (create|delete)|repo (delete|sync))$/.test(args.slice(0, 2).join(" "))
      ? [NO_PUSH]
      : [];
  let cwd = start;
  const otherRepositories: string[] = [];
  let at = 0;
  for (; args[at]?.startsWith("-"); at++) {
    const [option = "", attached] = args[at]?.split(/=(.*)/s) ?? [];
    const value = /^(-C|-c|--git-dir|--work-tree|--namespace)$/.test(option) ? (attached ?? args[++at] ?? "") : "";
    if (option === "-C") cwd = resolve(cwd, value);
    if (option === "--git-dir" || option === "--work-tree") otherRepositories.push(resolve(cwd, value));
    if (option === "-c" && /^alias\..*=.*\bpush\b/.test(value)) return [NO_PUSH];
  }
  const [subcommand = "help", ...subcommandArgs] = args.slice(at);
  const operands = subcommandArgs.filter((arg) => !arg.startsWith("-"));
  if (
    subcommand === "push" ||
    subcommand === "send-pack" ||
    (/^(subtree|lfs)$/.test(subcommand) && operands[0] === "push")
  )
    return [NO_PUSH];
  if (subcommand === "config" && subcommandArgs.some((arg) => /^--(global|system)$/.test(arg)) && operands.length > 1) {
    return [
      { kind: "refused", reason: "That changes the user's git settings. You need not commit: the harness does." },
    ];
  }
  const listsOnly = /^(branch|tag|remote)$/.test(subcommand) && operands.length === 0;
  if (READ_ONLY.test(subcommand) || listsOnly) return [];
  const paths = /^(rm|mv)$/.test(subcommand) && !subcommandArgs.includes("--cached") ? operands : [];
  return [
    // It changes the repository that it runs in, which must be the clone.
    ...[cwd, ...otherRepositories].map((path): Effect => ({ kind: "write", path: resolve(path, UNKNOWN) })),
    ...paths.map((path): Effect => ({ kind: "remove", path: resolve(cwd, path) })),
  ];
}

import { statSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import { readIfExists } from "../../lib/files/files.ts";
import { shellQuote } from "../../lib/text/text.ts";
import type { Repository } from "./repository.ts";
import { gitList } from "./run.ts";

export type GitSetting = [key: string, value: string];

/** What decides which files the user's checkout has, and which bytes are in them. */
export interface CheckoutSettings {
  /** Git config, in a form that works in another folder. It holds no remote and no login. */
  config: GitSetting[];
  /** Files of the git directory, by their path in it. */
  files: Record<string, string>;
  partial: boolean;
  sparse: boolean;
  /** "on request" is `git lfs install --skip-smudge`. */
  lfs: "absent" | "automatic" | "on request";
  /** The folder that holds the content of LFS files. */
  lfsStore: string;
}

const COPIED_KEYS = [
  /^core\.(autocrlf|eol|safecrlf|checkroundtripencoding|ignorecase|precomposeunicode|whitespace)$/,
  /^core\.(attributesfile|excludesfile|sparsecheckout|sparsecheckoutcone|abbrev|quotepath)$/,
  /^filter\./,
  /^diff\..+\.(textconv|binary|xfuncname)$/,
  /^merge\.(renormalize|.+\.(name|driver|recursive))$/,
  /^lfs\.extension\./,
  /^user\.(name|email)$/,
];
const FILTER_COMMAND = /^filter\.(?!lfs\.).+\.(clean|smudge|process)$/;

/** Asks git in the checkout, so includes, conditional ones too, and every level of config count. */
export async function readCheckoutSettings({ root, gitDir, ownGitDir }: Repository): Promise<CheckoutSettings> {
  const rows = await gitList(root, ["config", "--list", "-z"]);
  const all = new Map(rows.map(parseSetting));
  const isOn = (key: string): boolean => /^(true|yes|on|1)$/i.test(all.get(key) ?? "");
  const sparse = isOn("core.sparsecheckout");
  const lfsCommand = [all.get("filter.lfs.process"), all.get("filter.lfs.smudge")].find(Boolean);
  const read = (folder: string, name: string): string => String(readIfExists(join(folder, name)) ?? "");
  return {
    config: [...all]
      .filter(([key]) => COPIED_KEYS.some((pattern) => pattern.test(key)))
      .map((setting) => [setting[0], portable(setting, root, ownGitDir)]),
    files: {
      "info/attributes": read(gitDir, "info/attributes"),
      "info/exclude": read(gitDir, "info/exclude"),
      ...(sparse && { "info/sparse-checkout": read(ownGitDir, "info/sparse-checkout") }),
    },
    partial: [...all.keys()].some(
      (key) => key === "extensions.partialclone" || (/^remote\..+\.promisor$/.test(key) && isOn(key)),
    ),
    sparse,
    lfs: !lfsCommand ? "absent" : lfsCommand.includes("--skip") ? "on request" : "automatic",
    lfsStore: resolve(gitDir, all.get("lfs.storage") ?? "lfs"),
  };
}

/** Options that make the repository's filters work when git runs with its git directory on a clone's files. */
export function filterOptions({ config }: CheckoutSettings): string[] {
  return config
    .filter(([key]) => FILTER_COMMAND.test(key) || key === "core.attributesfile")
    .flatMap(([key, value]) => ["-c", `${key}=${value}`]);
}

/** Settings as the text of a config file. */
export function formatSettings(settings: GitSetting[]): string {
  const quote = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  return settings
    .map(([key, value]) => {
      const first = key.indexOf(".");
      const last = key.lastIndexOf(".");
      const subsection = first === last ? "" : ` ${quote(key.slice(first + 1, last))}`;
      return `[${key.slice(0, first)}${subsection}]\n${key.slice(last + 1)} = ${quote(value)}\n`;
    })
    .join("");
}

function parseSetting(row: string): GitSetting {
  const end = row.indexOf("\n");
  return end < 0 ? [row, "true"] : [row.slice(0, end), row.slice(end + 1)];
}

/** A filter finds its keys and its own config through the git directory, so it is given the user's, and none is copied. */
function portable([key, value]: GitSetting, root: string, ownGitDir: string): string {
  if (value === "") return value;
  if (/^core\.(attributes|excludes)file$/.test(key)) return /^[~%]/.test(value) ? value : resolve(root, value);
  const isFilter = FILTER_COMMAND.test(key);
  if (!isFilter && !key.endsWith(".textconv")) return value;
  const prelude = [
    ...(isFilter && needsCheckout(value, root) ? [`cd ${shellQuote(root)} || exit`] : []),
    `export GIT_DIR=${shellQuote(ownGitDir)} GIT_WORK_TREE="$PWD"`,
  ].join("; ");
  // Git expands %f in these two.
  return `${/\.(clean|smudge)$/.test(key) ? prelude.replaceAll("%", "%%") : prelude}; ${value}`;
}

/** A script or key that is named from the top of the checkout may be untracked, or not yet written when it is needed. */
function needsCheckout(command: string, root: string): boolean {
  const isFileThere = (word: string): boolean => {
    try {
      return !isAbsolute(word) && statSync(join(root, word)).isFile();
    } catch {
      return false;
    }
  };
  return command.includes("--show-toplevel") || command.split(/[\s"'=<|;&()]+/).some(isFileThere);
}

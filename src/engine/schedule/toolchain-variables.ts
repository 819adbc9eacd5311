import { existsSync, statSync } from "node:fs";
import { delimiter } from "node:path";
import { findProgram } from "../../lib/files/files.ts";
import type { Environment } from "../../lib/process/environment.ts";
import { mayBeCredential } from "../../lib/secrets/credentials.ts";

/** These describe one shell, login or command, and would be wrong in a later one. */
const OF_THIS_SESSION = new RegExp(
  `^(${[
    "_.*|HOME|PATH|PWD|OLDPWD|SHLVL|TMP|TMPDIR|TEMP|MAIL|ENV|CI|INIT_CWD|NODE|NODE_(TEST|CHANNEL|UNIQUE)_.*|MAKE(FLAGS|LEVEL)|MFLAGS",
    "(SSH|GPG|GIT|SUDO|DBUS|TERM|TMUX|VSCODE|CLAUDE|LOOP|BASH|ZSH|DIRENV|HIST|LESS|LS_|GITHUB|RUNNER|SYSTEMD|npm_).*",
    "XDG_(RUNTIME|SESSION).*|X?AUTHORITY|.*(DISPLAY|EDITOR|VISUAL|PAGER|BROWSER|ASKPASS|_PID|_TTY)",
  ].join("|")})$`,
);
/** Families whose names do not begin with the name of a program and an underscore. */
const FAMILY = /^(GO[A-Z0-9]+$|CGO_|PYTHON|RUST|RUBY|PERL|JDK_|DOTNET_|COMPOSE_|COREPACK_)/;
const SETTING = /(FLAGS|OPTS?|OPTIONS|VERSION|TOOLCHAIN|HOME|ROOT|PATH|DIR|PREFIX)$/;

/**
 * Whether a variable tells tools where things are or how to build. It does if its value is a place on this machine or
 * a program, or if it is named after an installed program or as build settings are. What may be secret never does.
 */
export function isToolchainVariable(name: string, { [name]: value, PATH }: Environment): boolean {
  if (!value || !/^[A-Za-z]\w*$/.test(name) || OF_THIS_SESSION.test(name)) return false;
  const isPlace = value.split(delimiter).some(isFileOrFolder);
  // A path may hold a hash, as in the Nix store, which would pass for a token.
  const withoutPaths = value.replace(/(?<=^|[\s:=]|-[A-Z])\/(?!\/)[^\s:]*/g, (path) =>
    isFileOrFolder(path) ? "" : path,
  );
  if (mayBeCredential(name, withoutPaths)) return false;
  const isProgram = (word: string): boolean => /^[\w+.-]{2,}$/.test(word) && findProgram(word, PATH) !== undefined;
  const [firstWord = ""] = name.toLowerCase().split("_");
  const namesProgram = !/^(true|false|yes|test)$/.test(value) && isProgram(value);
  return (
    isPlace || namesProgram || (firstWord !== "test" && isProgram(firstWord)) || FAMILY.test(name) || SETTING.test(name)
  );
}

function isFileOrFolder(path: string): boolean {
  if (!path.startsWith("/") || !existsSync(path)) return false;
  const stats = statSync(path);
  return stats.isFile() || stats.isDirectory();
}

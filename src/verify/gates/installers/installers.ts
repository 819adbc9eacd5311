import type { Installer } from "./installer.ts";
import { nodeInstaller } from "./node.ts";
import { pipInstaller, pythonProjectInstaller } from "./python.ts";

/** One command of `setup` that only installs. */
interface InstallStep {
  command: string;
  installer: Installer;
}

/** `setup` as the installs that it begins with, and whatever follows them. */
export interface SplitSetup {
  steps: InstallStep[];
  install: string;
  rest?: string;
}

const NO_FILE = /(?!)/;
const plain = (): { kind: "plain" } => ({ kind: "plain" });
const repeatable = (): { kind: "repeatable" } => ({ kind: "repeatable" });

const INSTALLERS: Installer[] = [
  nodeInstaller,
  pythonProjectInstaller,
  pipInstaller,
  { command: /^go mod download/, manifests: /(^|\/)go\.(mod|sum|work|work\.sum)$/, settings: NO_FILE, classify: plain },
  {
    command: /^cargo fetch/,
    manifests: /(^|\/)Cargo\.(toml|lock)$/,
    settings: /(^|\/)(\.cargo\/config|rust-toolchain)(\.toml)?$/,
    classify: plain,
  },
  // A Gemfile and a mix.exs are programs.
  {
    command: /^bundle install/,
    manifests: /(^|\/)(Gemfile(\.lock)?|gems\.(rb|locked)|[^/]*\.gemspec)$/,
    settings: /(^|\/)(\.bundle\/config|\.ruby-version)$/,
    classify: repeatable,
  },
  { command: /^mix deps\.get/, manifests: /(^|\/)mix\.(exs|lock)$/, settings: NO_FILE, classify: repeatable },
  // What goes with an install, and reads nothing of the project.
  {
    command:
      /^(corepack enable|python[\d.]* -m venv \S+|(npx|pnpm exec|yarn) playwright install( (--with-deps|chromium|firefox|webkit))*|(cd|\.) \S+)$/,
    manifests: NO_FILE,
    settings: /(^|\/)(\.tool-versions|\.?mise\.toml)$/,
    classify: (_, command) => ({ kind: /^\. (?!\S*venv\/bin\/activate$)/.test(command) ? "unknown" : "plain" }),
  },
];

const LITERAL_WORDS = /^[\w@%+=:,./[\]" -]+$/;
const VARIABLES = /^(\w+=\S* )+/;
const OPTIONS =
  /^( (-[rcefCF]|--(prefix|dir|cwd|filter|workspace|omit|include|mode|cache|store-dir|registry|extra|group|with|without|only|python|jobs|requirement|constraint|editable|manifest-path)) [^-\s]\S*| -\S+)*$/;

/** Undefined if `setup` does not begin with an install, or would mean something else when run in two parts. */
export function splitSetup(setup: string): SplitSetup | undefined {
  const commands = setup.split("&&");
  const steps: InstallStep[] = [];
  for (const command of commands) {
    const step = recognize(command.trim());
    if (!step) break;
    steps.push(step);
  }
  if (steps.length === 0) return undefined;
  if (steps.length === commands.length) return { steps, install: setup };
  const rest = commands.slice(steps.length).join("&&").trim();
  const changesShell = steps.some(({ command }) => /^(cd|\.) /.test(command));
  const isOneChain = !/\|\||[;\n]|(?<![&>])&(?!&)/.test(rest);
  if (changesShell || !isOneChain) return undefined;
  return { steps, install: commands.slice(0, steps.length).join("&&").trim(), rest };
}

function recognize(written: string): InstallStep | undefined {
  if (!LITERAL_WORDS.test(written) || written.split('"').length % 2 === 0) return undefined;
  const command = written.replace(/ +/g, " ").replace(VARIABLES, "");
  const installer = INSTALLERS.find(
    (known) => known.command.test(command) && OPTIONS.test(command.replace(known.command, "")),
  );
  return installer && { command, installer };
}

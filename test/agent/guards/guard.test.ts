import { mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { guardTool } from "../../../src/agent/guards/guard.ts";
import { configSchema } from "../../../src/model/config/schema.ts";
import { pathPolicy } from "../../../src/verify/integrity/protected-paths.ts";
import { readLogText } from "../../support/log.ts";
import { entry, LOG, scratch } from "../../support/world.ts";

/** The commands here are only judged. None is run. */
const judge = (tool_name, tool_input) => guardedSession()(tool_name, tool_input);

function guardedSession() {
  const base = scratch();
  const dir = `${base}/cache/loop/repo/work-0`;
  const root = `${base}/checkout`;
  for (const path of [`${dir}/docs`, `${dir}/src`, root]) mkdirSync(path, { recursive: true });
  writeFileSync(`${dir}/.env`, "");
  symlinkSync("docs/backlog.md", `${dir}/link`);
  symlinkSync(root, `${dir}/out`);
  const project = {
    root,
    gitDir: `${root}/.git`,
    cacheDir: `${base}/cache/loop/repo`,
    config: configSchema.parse({ protect: ["app/(auth)/[id]/**"] }),
  };
  const policy = pathPolicy(project, readLogText(entry("DNS", "no", "- Paths: dns/\n")));
  const scope = { project, dir, policy };
  return (tool_name, tool_input) =>
    guardTool({ hook_event_name: "PreToolUse", cwd: dir, tool_name, tool_input }, scope);
}

const PUSHES = [
  "git push",
  "/usr/bin/git -C . -c a=b push --force",
  "bash -lc 'cd src && git push'",
  "env A=1 git push",
  "A=1 sudo -u x timeout 5 git push",
  'echo "$(git push)"',
  "echo `git push`",
  "ls\ngit push",
  "true && (false || { git push; }) | cat",
  "if git push; then :; fi",
  "eval 'git push'",
  "g=git; $g push",
  "'git' pu\\sh",
  "cat <(git push)",
  "cat <<EOF\n$(git push)\nEOF",
  "sh <<EOF\ngit push\nEOF",
  "x=$(git push)",
  "f() { git push; }",
  "echo | xargs -n 1 git push",
];
const PROTECTED = [
  "echo x > loop.config.ts",
  `echo x >> ${LOG}`,
  "echo x | tee -a docs/backlog.md",
  "sed -i s/a/b/ loop.config.ts",
  "cd docs; rm backlog.md",
  "rm -rf docs",
  "cp a .github/workflows/ci.yml",
  "mv dns/zone b",
  "cp backlog.md docs",
  "echo x > link",
  "{ echo x; } > .env",
  "touch 'app/(auth)/[id]/page.tsx'",
  "git rm loop.config.ts",
];
const OUTSIDE = [
  "rm -rf /",
  "rm -rf ~",
  'rm -rf "$HOME/projects"',
  "rm -rf $NOT_SET/*",
  "cd .. && rm -rf check-0",
  "rm -r ../*",
  "rm -rf out/src",
  "rm -rf /tmp",
  "find /var -name x -delete",
  "dd if=a of=/dev/sda",
  "git -C out reset --hard",
  "cd out; git branch -f main",
  "chmod -R 777 /etc",
  "echo x > /etc/hosts",
  "for d in dist /opt; do rm -rf $d; done",
];
const SECRETS = [
  "cat .env",
  "grep KEY .env.local",
  "cat < .env",
  "source .env",
  "head ~/.ssh/id_rsa",
  "cp .env copy.txt",
  "cat .en*",
  "base64 ~/.aws/credentials",
];

test.each([
  ...PUSHES.map((command) => [command, "the harness commits"]),
  ...PROTECTED.map((command) => [command, "loop escalate"]),
  ...OUTSIDE.map((command) => [command, "Work inside"]),
  ...SECRETS.map((command) => [command, "example file"]),
  ["echo 'unclosed", "Correct it"],
  ["pkill node", "Keep the id"],
])("refuses %j and says what to do", (command, advice) => {
  expect(judge("Bash", { command })).toContain(advice);
});

test.each([
  'echo "git push"',
  "cat > notes.md <<'EOF'\ngit push\nrm -rf /\n$(git push)\nEOF",
  "rm -rf dist node_modules",
  "git commit -m 'git push later'",
  "git stash push",
  "npm test 2>&1 | tail -5 > /dev/null",
  "npm test > /tmp/out.log; rm /tmp/out.log",
  'd=$(mktemp -d); echo x > "$d/a"; rm -rf "$d"',
  "(cd /usr; ls); rm -rf build",
  `cat ${LOG} loop.config.ts`,
  "cat .env.example",
  "grep -rn .env src",
  "echo .env >> .gitignore",
  "sed -n 1p docs/backlog.md",
  "git -C out log",
  "rm link out",
  "find . -name '*.tmp' -delete",
  "command -v git push",
  "mv src/a.ts src/b.ts",
  "echo x > docs/guide.md",
  "for f in src/*.ts; do sed -i s/a/b/ $f; done",
])("allows %j", (command) => {
  expect(judge("Bash", { command })).toBeUndefined();
});

test("in the temporary folder an agent removes what it made, and nothing else", () => {
  const ask = guardedSession();
  const tmp = scratch();
  const run = (command) => ask("Bash", { command });
  mkdirSync(`${tmp}/theirs`);
  writeFileSync(`${tmp}/their.log`, "");
  expect(run(`mkdir -p ${tmp}/mine/deep ${tmp}/theirs`)).toBeUndefined();
  mkdirSync(`${tmp}/mine/deep`, { recursive: true });
  run("mktemp -d -t trial.XXXXXX");
  const made = mkdtempSync(`${tmp}/trial.`);
  for (const path of [`${tmp}/mine`, `${tmp}/mine/*`, `${tmp}/min*`, `${tmp}/new-$$`, made])
    expect(run(`rm -rf ${path}`), path).toBeUndefined();
  for (const path of ["", "/*", "/the*", "/*/x", "/theirs", "/mine/../theirs", "/$(ls)"])
    expect(run(`rm -rf ${tmp}${path}`), path).toContain("only what you made");
  expect(run(`rm ${tmp}/their.log`)).toContain("only what you made");
});

test.each([
  ['rm -rf "${TMPDIR:-/tmp}"', true],
  ['rm -rf "${A:-${B:-/tmp}}"/*', true],
  ['rm -rf "${HOME:?}"', true],
  ['d=$(mktemp -d); rm -rf "$(dirname "$d")"', true],
  ['cd src; d="$(mktemp -d)"; rm -rf "${d%/*}"', true],
  ["rm -rf $(dirname $(mktemp))", true],
  ['rm -rf "$(dirname "$PWD")"', true],
  ['rm -rf "$(realpath ..)"', true],
  ['d=$(mktemp -d); rm -rf "${d:?}"/* "$(dirname "$d/a")"', false],
  ['d="${TMPDIR:-/tmp}/mine-$$"; mkdir "$d"; rm -rf "$d"', false],
  ['f=build/x/a.js; rm -rf "$(dirname "$f")" "${OUT:-dist}"/*', false],
])("the computed path in %s is refused: %s", (command, refused) => {
  expect(judge("Bash", { command }) !== undefined).toBe(refused);
});

test.each([".env.d.ts", "src/.env.mjs", ".env.schema.json"])(
  "%s is source code, which may be read and written",
  (file_path) => {
    expect(judge("Read", { file_path })).toBeUndefined();
    expect(judge("Write", { file_path })).toBeUndefined();
  },
);

test("file tools are held to the same rules as commands", () => {
  for (const file_path of ["src/../loop.config.ts", "link", "dns/a/zone", ".claude/x.md", "out/a"])
    expect(judge("Edit", { file_path })).toBeDefined();
  expect(judge("Read", { file_path: ".env" })).toContain("secrets");
  expect(judge("Write", { file_path: ".env.example" })).toBeUndefined();
  expect(judge("Read", { file_path: LOG })).toBeUndefined();
  expect(judge("Unknown", {})).toBeUndefined();
});

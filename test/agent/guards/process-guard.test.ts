import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { guardProcesses } from "../../../src/agent/guards/process-guard.ts";
import { findProgram } from "../../../src/lib/files/files.ts";
import { traceCommands } from "../../../src/lib/process/shell-commands.ts";
import { supervise } from "../../../src/lib/process/supervise.ts";
import { isAlive, scratch } from "../../support/world.ts";

/* The commands here are only judged. None is run. */

const SERVER =
  "const s = net.createServer().listen(0, '127.0.0.1', () => console.log(process.pid + ' ' + s.address().port))";
const canSearch = ["lsof", "fuser", "pgrep"].every((name) => findProgram(name, process.env.PATH));
const judge = (command, dir = "/") => guardProcesses(traceCommands(command, dir, {}), dir);

test.each([
  "server & kill $!",
  "server & pid=$!; curl localhost; out=$(lsof -ti:1); kill -9 $pid; wait",
  'a & pids+=($!); b & pids+=($!); kill "${pids[@]}"',
  "server & echo $! > s.pid; kill $(cat s.pid)",
  'f=$(mktemp); server & echo $! > "$f"; xargs kill < "$f"',
  "kill %1",
  "kill -s TERM -- -$!",
  "trap 'kill $(jobs -p)' EXIT",
  "jobs -p | xargs -r kill",
  "server & pkill -P $!",
  "kill -0 1",
  "kill -l",
  "lsof -i :3000; fuser 3000/tcp; pgrep node",
  "echo kill 1; npm install kill-port; systemctl status nginx",
])("allows %j", (command) => {
  expect(judge(command)).toBeUndefined();
});

test.each([
  "kill -9 -1",
  "kill -- -1",
  "kill -1 1",
  "trap 'kill 1' EXIT",
  "ps aux | grep vite | awk '{print $2}' | xargs kill",
  "kill $(ss -ltnp | grep -o 'pid=[0-9]*' | cut -d= -f2)",
  'stop() { kill "$1"; }',
  "fuser -km .",
  "killall -u me",
  "pkill -f no-process-has-[t]his-name",
  "sudo systemctl restart nginx",
  "brew services stop postgresql",
])("refuses %j and says what to do", (command) => {
  expect(judge(command)).toContain("Keep the id");
});

const waysToEnd = ({ pid, port, name }) => [
  `kill ${pid}`,
  `kill $(cat ${name}.pid)`,
  `kill "$(<${name}.pid)"`,
  `pkill -F ${name}.pid`,
  `kill $(lsof -ti:${port})`,
  `p=${port}; id=\`lsof -t -i tcp:$p | head -1\`; [ -n "$id" ] && kill -9 $id`,
  `lsof -ti:${port} | xargs -I{} sh -c 'kill {}'`,
  `lsof -i :${port} | awk 'NR>1 {print $2}' | while read id; do kill $id; done`,
  `lsof -ti:${port} > found; kill $(cat found)`,
  `fuser -k -n tcp ${port}`,
  `fuser -KILL -k ${port}/tcp`,
  `npx -y kill-port ${port}`,
  `pnpm dlx kill-port@2 --port ${port}`,
  `for id in $(pgrep -f ${name}); do kill $id; done`,
  `pkill -9 -f ${name}`,
];

test.runIf(canSearch)("a session may end its own server by id, file, port or name, and not the owner's", async () => {
  const dir = scratch();
  const describe = (name, line) => {
    const [pid, port] = String(line).trim().split(" ");
    writeFileSync(`${dir}/${name}.pid`, `${pid}\n`);
    return { pid, port, name };
  };
  const [theirName, ownName] = ["theirs", "mine"].map((name) => `${name}-${process.pid}`);
  const child = spawn(process.execPath, ["-e", SERVER, theirName], { cwd: dir, detached: true });
  const session = new AbortController();
  onTestFinished(() => {
    child.kill();
    session.abort();
  });
  const theirs = describe(theirName, await once(child.stdout, "data"));
  const options = { cwd: dir, env: { LOOP_SESSION: "1" }, signal: session.signal };
  const script = `"$0" -e "$1" mine-$PPID & wait`;
  const own = describe(
    ownName,
    await new Promise((onOutput) =>
      supervise("sh", ["-c", script, process.execPath, SERVER], { ...options, onOutput }),
    ),
  );

  for (const command of waysToEnd(theirs)) expect(judge(command, dir), command).toContain(`process ${theirs.pid},`);
  for (const command of waysToEnd(own)) expect(judge(command, dir), command).toBeUndefined();
  expect(judge(`kill -TERM -- -${theirs.pid}`, dir), "a group").toContain("did not start");
  expect(judge(`kill $(pgrep -f 'mine-.PPID')`, dir), "the session itself").toContain("did not start");
  expect(judge(`kill ${own.pid}`, scratch()), "from another clone").toContain("did not start");
  expect([theirs.pid, own.pid].filter(isAlive), "judging ends nothing").toHaveLength(2);
});

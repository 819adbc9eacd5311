import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { tmpdir, userInfo } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { findProgram } from "../../src/lib/files/files.ts";
import { serveLoopback } from "../../src/lib/net/loopback.ts";
import { until } from "./world.ts";

/** Throwaway servers on loopback, from the programs installed here. A machine's own servers are never touched. */

const postgresFolders = existsSync("/usr/lib/postgresql")
  ? readdirSync("/usr/lib/postgresql").map((v) => `/usr/lib/postgresql/${v}/bin`)
  : [];

/** A program's path. Without it the tests that need it are skipped, except under LOOP_TEST_ALL. */
export function optionalProgram(name) {
  const path = findProgram(name, [...postgresFolders, process.env.PATH, "/usr/sbin"].join(":"));
  if (!path && process.env.LOOP_TEST_ALL) throw new Error(`${name} is not installed`);
  if (!path) process.stderr.write(`Skipping the tests that need ${name}: it is not installed.\n`);
  return path;
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

const accepts = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1", () => resolve(socket.destroy())).on("error", () => resolve(false));
  });

async function serve(program, args, port, { dir, signal = "SIGKILL", ...options }) {
  const child = spawn(program, args, { stdio: "ignore", cwd: dir, ...options });
  const exited = once(child, "exit");
  await until(() => accepts(port), `${program} listens`);
  return async () => {
    child.kill(signal);
    await exited;
    rmSync(dir, { recursive: true, force: true });
  };
}

export async function startPostgres(initdb) {
  const [dir, port] = [mkdtempSync(join(tmpdir(), "loop-pg-")), await freePort()];
  // PostgreSQL refuses to run as root.
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (user.uid) chownSync(dir, user.uid, user.gid);
  execFileSync(initdb, ["-D", dir, "-U", "admin", "-A", "trust", "--no-sync"], { cwd: dir, stdio: "pipe", ...user });
  const args = ["-D", dir, "-p", String(port), "-h", "127.0.0.1", "-k", dir, "-F"];
  const stop = await serve(join(dirname(initdb), "postgres"), args, port, { dir, signal: "SIGQUIT", ...user });
  return { dir, stop, url: `postgres://admin@127.0.0.1:${port}/postgres` };
}

export async function startMariadb(mariadbd, more = []) {
  const [dir, port] = [mkdtempSync(join(tmpdir(), "loop-maria-")), await freePort()];
  const common = ["--no-defaults", `--datadir=${dir}`, `--user=${userInfo().username}`, "--innodb-log-file-size=4M"];
  execFileSync("mariadb-install-db", [...common, "--auth-root-authentication-method=normal"], { stdio: "pipe" });
  const stop = await serve(
    mariadbd,
    [...common, `--port=${port}`, "--bind-address=127.0.0.1", `--socket=${dir}/s`, ...more],
    port,
    { dir },
  );
  return { dir, stop, url: `mysql://root@127.0.0.1:${port}/test` };
}

export async function startRedis(program, port?, more = []) {
  const dir = mkdtempSync(join(tmpdir(), "loop-redis-"));
  port ??= await freePort();
  const stop = await serve(program, ["--port", String(port), "--bind", "127.0.0.1", "--save", "", ...more], port, {
    dir,
  });
  onTestFinished(stop);
  return { port, stop, url: `redis://127.0.0.1:${port}` };
}

/** An HTTP server for one test. `handle` gives `{ status, headers, body }`, or nothing to leave the request hanging. */
export async function http(handle) {
  const requests = [];
  const server = await serveLoopback(async ({ url, method, headers }, text, response) => {
    const request = { url, method, headers, json: text ? JSON.parse(text) : undefined };
    requests.push(request);
    const reply = await handle(request);
    if (!reply) return;
    const { status = 200, body = "" } = reply;
    const isText = typeof body === "string" || Buffer.isBuffer(body);
    response.writeHead(status, { "content-type": isText ? "text/html" : "application/json", ...reply.headers });
    response.end(isText ? body : JSON.stringify(body));
  });
  onTestFinished(server.close);
  return { ...server, requests };
}

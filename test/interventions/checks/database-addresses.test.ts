import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { sqliteFile } from "../../../src/interventions/checks/database-addresses.ts";
import { apiFor } from "../../../src/interventions/checks/issue.ts";
import { evaluate } from "../../support/checks.ts";
import { optionalProgram, startMariadb, startPostgres } from "../../support/servers.ts";
import { scratch, until } from "../../support/world.ts";

const [initdb, mariadbd, openssl] = ["initdb", "mariadbd", "openssl"].map(optionalProgram);
const ask = async (address, query) =>
  (await evaluate([`sql: \`${query}\``], { databases: { default: address }, limits: { checkTimeout: "1m" } }))[0];

function selfSigned() {
  const dir = scratch();
  const names = ["-subj", "/CN=elsewhere", "-keyout", "key.pem", "-out", "cert.pem"];
  execFileSync(openssl, ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...names], { cwd: dir, stdio: "pipe" });
  chmodSync(dir, 0o755);
  return { key: `${dir}/key.pem`, cert: `${dir}/cert.pem` };
}

test.runIf(initdb && openssl)(
  "PostgreSQL: ?schema= chooses the table, and sslmode means what it does to psql",
  async () => {
    const { url, stop, dir } = await startPostgres(initdb);
    const pool = new pg.Pool({ connectionString: url });
    onTestFinished(() => pool.end().then(stop));
    await until(() => pool.query("SELECT 1").catch(() => false));
    await pool.query('CREATE TABLE t AS SELECT 1; CREATE SCHEMA "App"; CREATE TABLE "App".t AS SELECT 0');
    expect([
      await ask(`${url}?schema=App`, "SELECT * FROM t"),
      await ask(url.replace(":", "+psycopg2:"), "SELECT * FROM t"),
    ]).toEqual(["wait: saw 0", "pass: saw 1"]);

    const secure = async (query) =>
      (await ask(`${url}?${query}`, "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()")).split(":")[0];
    expect([await secure("sslmode=require"), await secure("sslmode=prefer")]).toEqual(["error", "wait"]);
    const { key, cert } = selfSigned();
    chownSync(key, statSync(dir).uid, statSync(dir).gid);
    for (const setting of [`ssl_key_file = '${key}'`, `ssl_cert_file = '${cert}'`, "ssl = on"])
      await pool.query(`ALTER SYSTEM SET ${setting}`);
    await pool.query("SELECT pg_reload_conf()");
    await until(async () => (await secure("sslmode=require")) === "pass");
    const modes = ["prefer", "disable", "verify-full", `verify-ca&sslrootcert=${cert}`];
    expect(await Promise.all(modes.map((mode) => secure(`sslmode=${mode}`)))).toEqual([
      "pass",
      "wait",
      "error",
      "pass",
    ]);
  },
);

test.runIf(mariadbd && openssl)("MySQL: ssl-mode=REQUIRED never goes in plain text", async () => {
  const { key, cert } = selfSigned();
  const [plain, tls] = [
    await startMariadb(mariadbd),
    await startMariadb(mariadbd, [`--ssl-key=${key}`, `--ssl-cert=${cert}`]),
  ];
  onTestFinished(() => Promise.all([plain.stop(), tls.stop()]));
  const cipher = "SELECT variable_value FROM information_schema.session_status WHERE variable_name = 'Ssl_cipher'";
  const secure = async ([{ url }, mode]) => (await ask(`${url}?ssl-mode=${mode}`, cipher)).split(":")[0];
  const cases = [
    [plain, "REQUIRED"],
    [plain, "PREFERRED"],
    [tls, "REQUIRED"],
    [tls, "VERIFY_CA"],
    [tls, `VERIFY_CA&ssl-ca=${cert}`],
    [tls, `VERIFY_IDENTITY&ssl-ca=${cert}`],
  ];
  expect(await Promise.all(cases.map(secure))).toEqual(["error", "wait", "pass", "error", "pass", "error"]);
});

test("SQLite: Prisma's and SQLAlchemy's addresses find their file, and two readings are told", () => {
  const root = scratch();
  mkdirSync(`${root}/prisma`);
  for (const name of ["app.db", "prisma/dev.db"]) writeFileSync(`${root}/${name}`, "");
  const addresses = [
    "file:./dev.db",
    "sqlite:///app.db",
    "sqlite+aiosqlite:///./app.db",
    `sqlite://${root}/app.db`,
    `sqlite:///${root}/app.db`,
  ];
  expect(addresses.map((address) => sqliteFile(address, root).slice(root.length))).toEqual([
    "/prisma/dev.db",
    ...Array(4).fill("/app.db"),
  ]);
  writeFileSync(`${root}/dev.db`, "");
  expect(() => sqliteFile("file:./dev.db", root)).toThrow("dev.db or prisma/dev.db");
});

test("a github.com link is never put to an Enterprise server, nor given its token", () => {
  const enterprise = { api: "https://git.example.com/api/v3", token: "t" };
  expect(["github.com", "git.example.com"].map((host) => apiFor(host, enterprise))).toEqual([
    { api: "https://api.github.com" },
    enterprise,
  ]);
});

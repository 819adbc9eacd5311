import { execFileSync } from "node:child_process";
import { chmodSync, chownSync, statSync } from "node:fs";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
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
    expect(await ask(`${url}?schema=App`, "SELECT * FROM t")).toBe("wait: saw 0");
    expect(await ask(url.replace(":", "+psycopg2:"), "SELECT * FROM t")).toBe("pass: saw 1");

    const secure = async (query) =>
      (await ask(`${url}?${query}`, "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()")).split(":")[0];
    expect(await secure("sslmode=require")).toBe("error");
    expect(await secure("sslmode=prefer")).toBe("wait");
    const { key, cert } = selfSigned();
    chownSync(key, statSync(dir).uid, statSync(dir).gid);
    for (const setting of [`ssl_key_file = '${key}'`, `ssl_cert_file = '${cert}'`, "ssl = on"])
      await pool.query(`ALTER SYSTEM SET ${setting}`);
    await pool.query("SELECT pg_reload_conf()");
    await until(async () => (await secure("sslmode=require")) === "pass");
    expect(await secure("sslmode=prefer")).toBe("pass");
    expect(await secure("sslmode=disable")).toBe("wait");
    expect(await secure("sslmode=verify-full")).toBe("error");
    expect(await secure(`sslmode=verify-ca&sslrootcert=${cert}`)).toBe("pass");
  },
);

test.runIf(mariadbd && openssl)("MySQL: ssl-mode=REQUIRED never goes in plain text", async () => {
  const { key, cert } = selfSigned();
  const plain = await startMariadb(mariadbd);
  const tls = await startMariadb(mariadbd, [`--ssl-key=${key}`, `--ssl-cert=${cert}`]);
  onTestFinished(() => Promise.all([plain.stop(), tls.stop()]));
  const cipher = "SELECT variable_value FROM information_schema.session_status WHERE variable_name = 'Ssl_cipher'";
  const secure = async ({ url }, mode) => (await ask(`${url}?ssl-mode=${mode}`, cipher)).split(":")[0];
  expect(await secure(plain, "REQUIRED")).toBe("error");
  expect(await secure(plain, "PREFERRED")).toBe("wait");
  expect(await secure(tls, "REQUIRED")).toBe("pass");
  expect(await secure(tls, "VERIFY_CA")).toBe("error");
  expect(await secure(tls, `VERIFY_CA&ssl-ca=${cert}`)).toBe("pass");
  expect(await secure(tls, `VERIFY_IDENTITY&ssl-ca=${cert}`)).toBe("error");
});

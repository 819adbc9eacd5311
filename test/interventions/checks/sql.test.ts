import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import mysql from "mysql2/promise";
import pg from "pg";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { loadSqlite } from "../../../src/lib/files/sqlite.ts";
import { evaluate, verdicts } from "../../support/checks.ts";
import { freePort, optionalProgram, startMariadb, startPostgres } from "../../support/servers.ts";
import { scratch, until } from "../../support/world.ts";

const initdb = optionalProgram("initdb");
const mariadbd = optionalProgram("mariadbd");

const ENGINES = {
  SQLite: {
    available: true,
    async open() {
      const dir = mkdtempSync(`${tmpdir()}/loop sqlite#`);
      const db = new (await loadSqlite())(`${dir}/app.db`);
      const run = (sql) => (/^SELECT/.test(sql) ? db.prepare(sql).all() : db.exec(sql));
      return { dir, url: `sqlite:${dir}/app.db`, run, stop: () => rmSync(dir, { recursive: true }) };
    },
    endless: "WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c) SELECT count(*) FROM c",
    manyRows: "WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c) SELECT x FROM c",
    hugeCell: "SELECT 'x' || hex(zeroblob(4000000))",
    writes: (file) => [
      `VACUUM INTO '${file}'`,
      `ATTACH '${file}' AS x`,
      "WITH a AS (SELECT 1) DELETE FROM runs RETURNING 1",
    ],
  },
  PostgreSQL: {
    available: initdb,
    async open() {
      const server = await startPostgres(initdb);
      const pool = new pg.Pool({ connectionString: server.url });
      await until(() => pool.query("SELECT 1").catch(() => false));
      await pool.query(
        "CREATE FUNCTION wipe() RETURNS int LANGUAGE plpgsql AS 'BEGIN DELETE FROM runs; RETURN 1; END'",
      );
      return { ...server, run: async (sql) => (await pool.query(sql)).rows, stop: () => pool.end().then(server.stop) };
    },
    endless: "SELECT pg_sleep(3600)",
    sleeping: "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'",
    manyRows: "SELECT generate_series(1, 10000000000)",
    hugeCell: "SELECT repeat('x', 8000000)",
    writes: (file) => [
      `COPY runs TO '${file}'`,
      "SELECT * INTO copied FROM runs",
      "SELECT wipe()",
      "WITH d AS (DELETE FROM runs RETURNING 1) SELECT 1 FROM d",
    ],
  },
  MariaDB: {
    available: mariadbd,
    async open() {
      const server = await startMariadb(mariadbd);
      const db = await mysql.createConnection(server.url);
      await db.query("CREATE FUNCTION wipe() RETURNS int BEGIN DELETE FROM runs; RETURN 1; END");
      return { ...server, run: async (sql) => (await db.query(sql))[0], stop: () => db.end().then(server.stop) };
    },
    endless: "SELECT BENCHMARK(100000000000, MD5(RAND()))",
    sleeping: "SELECT 1 FROM information_schema.processlist WHERE info LIKE 'SELECT BENCHMARK%'",
    manyRows: "SELECT seq FROM seq_1_to_10000000000",
    hugeCell: "SELECT repeat('x', 8000000)",
    writes: (file) => [`SELECT 1 INTO OUTFILE '${file}'`, `SELECT 1 /*! INTO DUMPFILE '${file}' */`, "SELECT wipe()"],
  },
};

describe.for(Object.entries(ENGINES))("%s", ([, engine]) => {
  const it = test.skipIf(!engine.available);
  let db;
  const config = (more = {}) => ({ databases: { default: db.url }, ...more });
  const sql = (query, comparison = "") => `sql: \`${query}\` ${comparison}`;
  beforeAll(async () => {
    if (!engine.available) return;
    db = await engine.open();
    await db.run("CREATE TABLE runs (n int, price decimal(5,2), note text)");
    await db.run("INSERT INTO runs VALUES (0, 0.00, NULL), (9, 0.00, 'a;b')");
  });
  afterAll(() => db?.stop());

  it("judges the first cell", async () => {
    const cases = {
      pass: [
        ...[
          "SELECT count(*) FROM runs;",
          "SELECT 1 = 1",
          "SELECT 'ready', 0",
          "SELECT -0.5",
          "SELECT n, n FROM runs ORDER BY 1 DESC",
        ].map((q) => sql(q)),
        sql("SELECT 1 FROM runs WHERE note = 'a;b' -- remark"),
        ...["< 10", "= 9.0", "!= 8", "<= 9"].map((comparison) => sql("SELECT max(n) FROM runs", comparison)),
        sql("SELECT max(price) FROM runs", "= 0"),
        sql("SELECT 9007199254740993", "> 9007199254740992"),
        sql("SELECT max(note) FROM runs", '= "a;b"'),
        sql("SELECT 1 = 2", "= false"),
      ],
      wait: [
        ...["count(*) FROM runs WHERE n > 9", "max(price) FROM runs", "NULL", "1 FROM runs WHERE 1 = 0", "1 = 2"].map(
          (q) => sql(`SELECT ${q}`),
        ),
        ...["0", "0.00", "false", "F", "no", "off", ""].map((text) => sql(`SELECT '${text}'`)),
        sql("SELECT max(n) FROM runs", ">= 100"),
        sql("SELECT NULL", "!= 1"),
      ],
      error: [sql("SELECT * FROM missing"), sql("SELECT 'n/a'", "!= 0"), "sql other: `SELECT 1`"],
    };
    for (const [verdict, lines] of Object.entries(cases)) {
      const results = await evaluate(lines, config());
      expect(results.flatMap((result, at) => (result.startsWith(verdict) ? [] : `${lines[at]} ${result}`))).toEqual([]);
    }
  });

  it("cannot write", async () => {
    const file = `${db.dir}/written`;
    const attempts = [
      "DROP TABLE runs",
      "SELECT 1; DELETE FROM runs",
      "SELECT 1) q; DELETE FROM runs; SELECT (1",
      ...engine.writes(file),
    ];
    expect(
      await verdicts(
        attempts.map((query) => sql(query)),
        config(),
      ),
    ).toEqual(attempts.map(() => "error"));
    expect(await db.run("SELECT * FROM runs")).toHaveLength(2);
    expect(existsSync(file)).toBe(false);
  });

  it("pulls in no large result", async () => {
    const [rows, cell] = await evaluate([sql(engine.manyRows), sql(engine.hugeCell)], config());
    expect(rows).toBe("pass: saw 1");
    expect(cell).toMatch(/^pass: saw .{1,70}$|over 1 MB/);
  });

  it("stops queries that hang, while others get their answer", async () => {
    const hanging = [1, 2, 3].map((n) => sql(`${engine.endless} -- ${n}`));
    expect(await verdicts([...hanging, sql("SELECT 1")], config({ limits: { checkTimeout: "3s" } }))).toEqual([
      "error",
      "error",
      "error",
      "pass",
    ]);
    if (engine.sleeping) await until(async () => (await db.run(engine.sleeping)).length === 0);
    // A reader that was still running would keep SQLite from committing.
    await until(async () =>
      Promise.resolve()
        .then(() => db.run("UPDATE runs SET n = n"))
        .then(
          () => true,
          () => false,
        ),
    );
  });
});

test("a missing SQLite file is an error and is not created; DATABASE_URL is the default", async () => {
  const root = scratch();
  expect(await evaluate(["sql: `SELECT 1`"], { root, variables: { DATABASE_URL: "sqlite:app.db" } })).toEqual([
    "error: the SQLite file app.db does not exist",
  ]);
  expect(existsSync(`${root}/app.db`)).toBe(false);
});

test.each(["postgres", "mysql"])(
  "a %s server that is down or silent is an error, without the password",
  async (scheme) => {
    const silent = createServer((socket) => socket.on("error", () => {}).resume()).listen(
      await freePort(),
      "127.0.0.1",
    );
    onTestFinished(() => void silent.close());
    const at = (port) => `${scheme}://user:hunter2@127.0.0.1:${port}/db`;
    const databases = { down: at(await freePort()), silent: at(silent.address().port) };
    const results = await evaluate(["sql down: `SELECT 1`", "sql silent: `SELECT 1`"], {
      databases,
      limits: { checkTimeout: "1s" },
    });
    expect(results).toEqual([expect.stringMatching(/^error: /), expect.stringMatching(/^error: /)]);
    expect(results.join()).not.toContain("hunter2");
  },
);

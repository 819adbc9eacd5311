import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import type Connection from "libsql/promise";
import { loadSqlite } from "../../lib/files/sqlite.ts";
import { sqliteFile } from "./database-addresses.ts";
import { MAX_CELL_CHARS, type SqlDriver } from "./sql-driver.ts";

interface Statement {
  columns: () => unknown[];
  raw: () => Statement;
  all: () => Promise<(string | null)[][]>;
}

export const firstCell: SqlDriver = async (address, query, { root, config, signal, share }) => {
  const path = sqliteFile(address, root);
  // Only the promise API can be interrupted, and an interrupt stops a whole connection, so one serves one check at a time.
  const Database = await share("libsql", () =>
    loadSqlite().then(() => createRequire(import.meta.url)("libsql/promise") as typeof Connection),
  );
  const idle = share(
    address,
    (): Connection[] => [],
    (all) => all.forEach((connection) => connection.close()),
  );
  const database =
    idle.pop() ?? new Database(`${pathToFileURL(path).href}?mode=ro`, { timeout: config.limits.checkTimeout });
  const interrupter = setInterval(() => {
    if (signal.aborted) database.interrupt();
  }, 20);
  try {
    const prepare = (sql: string): Promise<Statement> => database.prepare(sql) as Promise<Statement>;
    // As a subquery it can only be a SELECT: a read-only connection alone would still allow VACUUM INTO.
    const firstOf = (columns: number): Promise<Statement> =>
      prepare(`WITH loop_check(${Array.from({ length: columns }, (_, at) => `c${at}`).join()}) AS (\n${query}\n)
        SELECT CASE typeof(c0) WHEN 'blob' THEN hex(substr(c0, 1, 8)) ELSE substr(c0, 1, ${MAX_CELL_CHARS}) END
        FROM loop_check LIMIT 1`);
    const statement = await firstOf(1).catch(async () =>
      firstOf((await prepare(`SELECT * FROM (\n${query}\n)`)).columns().length),
    );
    return (await statement.raw().all())[0]?.[0];
  } finally {
    clearInterval(interrupter);
    if (signal.aborted) database.close();
    else idle.push(database);
  }
};

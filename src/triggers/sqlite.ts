import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { loadSqlite } from "../system/sqlite.ts";
import { MAX_CELL_CHARS, type Engine } from "./sql.ts";

interface Statement {
  columns: () => unknown[];
  raw: () => Statement;
  all: () => Promise<(string | null)[][]>;
}

export const firstCell: Engine = async (address, query, { project, signal }) => {
  const name = address.replace(/^\w+:(\/\/)?/, "").replace(/\?.*$/, "");
  const path = resolve(project.root, name);
  if (!existsSync(path)) throw new Error(`the SQLite file ${name} does not exist`);
  await loadSqlite();
  // Only the promise API can be interrupted, and an interrupt stops a whole connection, so each check has its own.
  const { default: Database } = await import("libsql/promise");
  const database = new Database(`${pathToFileURL(path).href}?mode=ro`, { timeout: project.config.limits.checkTimeout });
  const interrupter = setInterval(() => {
    if (signal.aborted) database.interrupt();
  }, 20);
  try {
    const prepare = (sql: string): Promise<Statement> => database.prepare(sql) as Promise<Statement>;
    // As a subquery it can only be a SELECT: a read-only connection alone would still allow VACUUM INTO.
    const names = (await prepare(`SELECT * FROM (\n${query}\n)`)).columns().map((_, at) => `c${at}`);
    const statement = await prepare(
      `WITH loop_check(${names.join()}) AS (\n${query}\n)
       SELECT CASE typeof(c0) WHEN 'blob' THEN hex(substr(c0, 1, 8)) ELSE substr(c0, 1, ${MAX_CELL_CHARS}) END
       FROM loop_check LIMIT 1`,
    );
    return (await statement.raw().all())[0]?.[0];
  } finally {
    clearInterval(interrupter);
    database.close();
  }
};

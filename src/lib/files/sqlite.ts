import { createRequire } from "node:module";
import type Database from "libsql";

let loading: Promise<typeof Database> | undefined;

/**
 * Loads libsql with enough threads for every check that may run at once. Its pool is sized once, from the
 * environment, and by default to the cores: two queries that hang would then starve all others.
 */
export function loadSqlite(): Promise<typeof Database> {
  return (loading ??= Promise.resolve().then(() => {
    // `require` spares Node scanning the package for its exports.
    const Sqlite = createRequire(import.meta.url)("libsql") as typeof Database;
    const before = process.env.TOKIO_WORKER_THREADS;
    process.env.TOKIO_WORKER_THREADS = "10";
    const first = new Sqlite(":memory:");
    first.exec("SELECT 1");
    first.close();
    if (before === undefined) delete process.env.TOKIO_WORKER_THREADS;
    else process.env.TOKIO_WORKER_THREADS = before;
    return Sqlite;
  }));
}

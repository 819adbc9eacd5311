import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, UserError } from "../text/errors.ts";
import { loadSqlite } from "./sqlite.ts";

export type Release = () => void;

/** Takes a lock that the operating system frees when the process dies: a write transaction on an empty database. */
export async function tryLock(path: string): Promise<Release | undefined> {
  const Database = await loadSqlite();
  mkdirSync(dirname(path), { recursive: true });
  const database = new Database(path);
  try {
    database.exec("PRAGMA journal_mode = OFF; BEGIN IMMEDIATE");
  } catch (error) {
    database.close();
    if (codeOf(error) === "SQLITE_BUSY") return undefined;
    throw error;
  }
  return () => {
    database.exec("ROLLBACK");
    database.close();
  };
}

/** Waits for a lock that others hold only briefly. */
export async function withLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  const deadline = Date.now() + 180_000;
  let release: Release | undefined;
  while (!(release = await tryLock(path))) {
    if (Date.now() > deadline) {
      throw new UserError(`Another loop process has held ${path} for three minutes.`, "End it, then try again.");
    }
    await sleep(10 + Math.random() * 40);
  }
  try {
    return await work();
  } finally {
    release();
  }
}

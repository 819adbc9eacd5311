import pg from "pg";
import { MAX_CELL_CHARS, type Engine } from "./engine.ts";

export const firstCell: Engine = async (address, query, { config, signal, share }) => {
  const timeoutMs = Math.ceil(config.limits.checkTimeout);
  const pool = share(
    address,
    () =>
      new pg.Pool({ connectionString: address, connectionTimeoutMillis: timeoutMs, application_name: "loop" }).on(
        "error",
        () => undefined,
      ),
    (open) => open.end(),
  );
  const client = await pool.connect();
  let released = false;
  const release = (destroy: boolean): void => {
    if (!released) client.release(destroy);
    released = true;
  };
  const abandon = (): void => {
    release(true);
  };
  const ignore = (): void => undefined;
  client.on("error", ignore);
  signal.addEventListener("abort", abandon);
  try {
    signal.throwIfAborted();
    await client.query(`BEGIN READ ONLY; SET LOCAL statement_timeout = ${timeoutMs}`);
    const request = {
      text: `SELECT left(cell::text, ${MAX_CELL_CHARS}) FROM (\n${query}\n) AS loop_check(cell) LIMIT 1`,
      rowMode: "array" as const,
      // The simple protocol would run several statements.
      queryMode: "extended",
    };
    return (await client.query<[string | null]>(request)).rows[0]?.[0];
  } finally {
    await client.query("ROLLBACK").catch(abandon);
    signal.removeEventListener("abort", abandon);
    if (!signal.aborted) client.off("error", ignore);
    release(false);
  }
};

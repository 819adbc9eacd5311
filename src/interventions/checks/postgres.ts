import { resolve } from "node:path";
import pg from "pg";
import { messageOf } from "../../lib/text/errors.ts";
import { optionsOf } from "./database-addresses.ts";
import type { CheckContext } from "./check.ts";
import { MAX_CELL_CHARS, type SqlDriver } from "./sql-driver.ts";

export const firstCell: SqlDriver = async (address, query, context) => {
  const { config, signal } = context;
  const timeoutMs = Math.ceil(config.limits.checkTimeout);
  const options = optionsOf(address);
  const schema = options.take("schema");
  const searchPath = options.take("searchpath", "currentschema");
  const client = await connect(options, context);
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
    const path = schema ? pg.escapeIdentifier(schema) : searchPath;
    if (path) await client.query("SELECT set_config('search_path', $1, true)", [path]);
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

/** Reads `sslmode` as psql does. Alone, pg would verify the certificate in every mode, and never fall back. */
async function connect(
  options: ReturnType<typeof optionsOf>,
  { root, config, variables, share }: CheckContext,
): Promise<pg.PoolClient> {
  const stated = options.take("sslmode") ?? variables.PGSSLMODE;
  const authority = options.take("sslrootcert");
  const isStrict = options.take("sslaccept") === "strict" || authority === "system";
  options.take("uselibpqcompat");
  const rest = options.rest();
  const mode = isStrict
    ? "verify-full"
    : (stated ?? (authority ? "prefer" : /[?&]ssl\w*=/.test(rest) ? undefined : "allow"));
  if (mode !== undefined && !/^(disable|allow|prefer|require|no-verify|verify-(ca|full))$/.test(mode))
    throw new Error(`sslmode=${mode} is not one of psql's`);
  const open = (sslmode: string | undefined): Promise<pg.PoolClient> => {
    const tls = new URLSearchParams(sslmode === undefined ? {} : { uselibpqcompat: "true", sslmode });
    if (authority && authority !== "system") tls.set("sslrootcert", resolve(root, authority));
    const connectionString = tls.size > 0 ? `${rest}${rest.includes("?") ? "&" : "?"}${String(tls)}` : rest;
    const settings = {
      connectionString,
      connectionTimeoutMillis: Math.ceil(config.limits.checkTimeout),
      application_name: "loop",
    };
    return share(
      connectionString,
      () => new pg.Pool(settings).on("error", () => undefined),
      (pool) => pool.end(),
    ).connect();
  };
  if (mode !== "allow" && mode !== "prefer") return open(mode === "no-verify" ? "require" : mode);
  const [first, second] = mode === "allow" ? ["disable", "require"] : ["require", "disable"];
  return open(first).catch((error: unknown) => {
    if (!/SSL|no encryption|insecure/i.test(messageOf(error))) throw error;
    return open(second).catch(() => Promise.reject(error as Error));
  });
}

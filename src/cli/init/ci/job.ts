import { UNKNOWN } from "../../../lib/process/shell-commands.ts";
import { tableAt } from "../../../lib/text/data.ts";

/** A value holds `UNKNOWN` where only CI knows a part of it, as with a secret. */
export type Variables = Record<string, string>;

/** Steps that CI runs in order on one machine. */
export interface CiJob {
  file: string;
  /** The images or names of the servers that are started for it. */
  services: string[];
  tools: ToolPin[];
  scripts: CiScript[];
}

export interface CiScript {
  dir: string;
  text: string;
  env: Variables;
}

export interface ToolPin {
  /** The program, such as `node`. */
  name: string;
  versions: string[];
  file: string;
}

/** Names of servers that hold data, as they appear in images, actions and packages. */
export const SERVERS =
  /postgres|postgis|pgvector|timescale|cockroach|mysql|mariadb|mssql|mongo|redis|valkey|memcached|elasticsearch|opensearch|clickhouse|cassandra|rabbitmq|kafka|supabase/i;

/** The scalars of a table, or the `NAME=value` items of a list. */
export function variablesOf(data: unknown): Variables {
  const pairs = Array.isArray(data)
    ? data.flatMap((item): [string, unknown][] => {
        const [, name, value] = /^(\w+)=["']?([^\s"']*)["']?$/.exec(String(item)) ?? [];
        return name ? [[name, value]] : [[String(tableAt(item).name), tableAt(item).value]];
      })
    : Object.entries(tableAt(data));
  return Object.fromEntries(
    pairs.flatMap(([name, value]) => (/^(string|number|boolean)$/.test(typeof value) ? [[name, String(value)]] : [])),
  );
}

export function isKnown(text: string): boolean {
  return !text.includes(UNKNOWN);
}

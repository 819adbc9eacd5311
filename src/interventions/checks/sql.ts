import { CONFIG_FILE } from "../../model/config/paths.ts";
import { HIDDEN, passwordsIn } from "../../lib/secrets/credentials.ts";
import { messageOf } from "../../lib/text/errors.ts";
import type { CheckContext, CheckOf, Observation } from "./check.ts";
import { judge } from "./compare.ts";
import type { SqlDriver } from "./sql-driver.ts";

const ENGINES: [RegExp, () => Promise<{ firstCell: SqlDriver }>][] = [
  [/^(sqlite3?(\+\w+)?|file):/, () => import("./sqlite.ts")],
  [/^postgres(ql)?(\+\w+)?:/, () => import("./postgres.ts")],
  [/^(mysql|mariadb)(\+\w+)?:/, () => import("./mysql.ts")],
];

/** Strings, quoted names and comments: a semicolon in one of them ends nothing. */
const INERT = /'(?:[^']|'')*'|"[^"]*"|`[^`]*`|\$(\w*)\$.*?\$\1\$|--[^\n]*|\/\*.*?\*\//gs;

export async function evaluate(check: CheckOf<"sql">, context: CheckContext): Promise<Observation> {
  const { config, variables } = context;
  const configured = Object.hasOwn(config.databases, check.database) ? config.databases[check.database] : undefined;
  const address = configured ?? (check.database === "default" ? variables.DATABASE_URL : undefined);
  if (!address) {
    const or = check.database === "default" ? ", or DATABASE_URL" : "";
    throw new Error(`no database "${check.database}": set databases.${check.database} in ${CONFIG_FILE}${or}`);
  }
  const load = ENGINES.find(([scheme]) => scheme.test(address))?.[1];
  if (!load) throw new Error(`the address of "${check.database}" must start with sqlite:, postgres:// or mysql://`);
  try {
    const cell = await (
      await context.share(`engine ${address}`, load)
    ).firstCell(address, singleSelect(check.query), context);
    return judge(cell, check.compare, "no row");
  } catch (error) {
    const hide = (text: string, password: string): string => text.replaceAll(password, HIDDEN);
    throw new Error(passwordsIn(address).reduce(hide, messageOf(error)), { cause: error });
  }
}

/** Gives a clear message early. What keeps a query from writing is the engine, not this. */
function singleSelect(query: string): string {
  const code = query.replace(INERT, (inert) => (/^[-/]/.test(inert) ? " " : "_").repeat(inert.length));
  const end = code.includes(";") ? code.indexOf(";") : code.length;
  if (/[^\s;]/.test(code.slice(end))) throw new Error("a check is one statement");
  if (!/^[\s(]*(select|with)\b/i.test(code)) throw new Error("a check is a SELECT");
  return query.slice(0, end);
}

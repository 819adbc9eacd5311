import { existsSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { realPath, within } from "../../lib/files/files.ts";

/* Database addresses as psql, the mysql client, Prisma and SQLAlchemy write them. */

/** Splits off the options, with their names in lower case and without dashes or underscores. */
export function optionsOf(address: string): { take: (...names: string[]) => string | undefined; rest: () => string } {
  const [, base = "", query = ""] = /^([^?]*)\??(.*)$/s.exec(address.replace(/^(\w+)\+\w+:/, "$1:")) ?? [];
  let pairs = query.split("&").filter(Boolean);
  const nameOf = (pair: string): string => pair.replace(/=.*|[-_]/gs, "").toLowerCase();
  return {
    take(...names) {
      const found = pairs.findLast((pair) => names.includes(nameOf(pair)));
      pairs = pairs.filter((pair) => !names.includes(nameOf(pair)));
      return found && [...new URLSearchParams(found).values()][0];
    },
    rest: () => (pairs.length > 0 ? `${base}?${pairs.join("&")}` : base),
  };
}

/** The one file that an address can mean. */
export function sqliteFile(address: string, root: string): string {
  const name = address.replace(/^[\w+]+:(\/\/)?/, "").replace(/\?.*$/, "");
  const relative = /^sqlite[\w+]*:\/\/\/(?!\/)/.test(address) ? name.slice(1) : undefined;
  const candidates = [
    name,
    // For SQLAlchemy, three slashes begin a relative path, and Flask counts that from instance/.
    ...(relative === undefined ? [] : [relative, `instance/${relative}`]),
    // Prisma counts from the folder of its schema.
    ...(address.startsWith("file:") && !isAbsolute(name) ? [`prisma/${name}`] : []),
  ];
  const found = [
    ...new Set(
      candidates
        .map((path) => resolve(root, path))
        .filter((path) => existsSync(path))
        .map((path) => realPath(path)),
    ),
  ];
  const [only, other] = found.map((path) => within(realPath(root), path) ?? path);
  if (other !== undefined)
    throw new Error(`the address could mean ${only} or ${other}, and both exist. Name one, as in sqlite:${other}`);
  if (found[0] === undefined) throw new Error(`the SQLite file ${candidates.join(" or ")} does not exist`);
  return found[0];
}

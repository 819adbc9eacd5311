const ADDRESS =
  /\b(?:postgres(?:ql)?|postgis|mysql2?|mariadb|sqlserver|mssql|mongodb|rediss?|amqps?|clickhouse)(?:\+\w+)?:\/\/(?:[^\s/"']*@)?(\[::1\]|[\w.-]*)/i;
const HOST_VARIABLE = /^(PGHOST|(\w+_)?(DB|DATABASE|POSTGRES|PG|MYSQL|MONGO(DB)?|REDIS)_?(HOST(NAME)?|SERVER))$/i;

/** The host of the database server that a variable names, if it names one. A file, as for SQLite, is none. */
export function databaseHost(name: string, value: string): string | undefined {
  const host = ADDRESS.exec(value)?.[1] ?? /\bhost=([\w./-]+).* dbname=/.exec(value)?.[1];
  if (host !== undefined) return host || "localhost";
  return HOST_VARIABLE.test(name) ? /^[\w./-]+/.exec(value)?.[0] : undefined;
}

export function isLocalHost(host: string): boolean {
  return /^(localhost|127\.[\d.]+|0\.0\.0\.0|\[::1\]|\/.*)$/.test(host);
}

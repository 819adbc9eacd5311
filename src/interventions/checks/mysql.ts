import { readFileSync } from "node:fs";
import { connect, type Socket } from "node:net";
import { resolve } from "node:path";
import mysql from "mysql2/promise";
import { codeOf } from "../../lib/text/errors.ts";
import { optionsOf } from "./database-addresses.ts";
import type { Literal } from "./check.ts";
import { MAX_CELL_CHARS, type SqlDriver } from "./sql-driver.ts";

const MAX_RESULT_BYTES = 1024 * 1024;

interface OpenConnection {
  connection: mysql.Connection;
  socket: Socket;
}

/*
 * The query is sent as written, since MariaDB drops the ORDER BY of a subquery. The session is read-only,
 * the server sends one row, and the socket is cut if that row is huge or the query has a LIMIT of its own.
 */
export const firstCell: SqlDriver = async (address, query, { root, config, signal, share }) => {
  const idle = share(
    address,
    (): OpenConnection[] => [],
    (links) => Promise.all(links.map(({ connection }) => connection.end())),
  );
  const link = idle.pop() ?? (await open(address, root, config.limits.checkTimeout, signal));
  const { connection, socket } = link;
  const limit = socket.bytesRead + MAX_RESULT_BYTES;
  const cut = (why: string) => (): void => void socket.destroy(new Error(why));
  const timeUp = cut("the time is up");
  const watchSize = (): void => {
    if (socket.bytesRead > limit) cut("the result is over 1 MB; select one small value")();
  };
  signal.addEventListener("abort", timeUp);
  socket.on("data", watchSize);
  // Under TLS the socket emits no "data" events.
  const watcher = setInterval(watchSize, 5);
  try {
    // A read-only session may still write a file with INTO OUTFILE. The server reports no columns for that.
    const prepared = await connection.prepare(query);
    const { columns } = (prepared as unknown as { statement: { columns: unknown[] } }).statement;
    connection.unprepare(query);
    if (columns.length === 0) throw new Error("a check is a SELECT that returns a value");
    const [rows] = await connection.query({ sql: query, rowsAsArray: true, typeCast: readCell });
    return (rows as Literal[][])[0]?.[0];
  } finally {
    signal.removeEventListener("abort", timeUp);
    socket.off("data", watchSize);
    clearInterval(watcher);
    if (!socket.destroyed) idle.push(link);
  }
};

function readCell(field: { type: string; buffer: () => Buffer | null }): Literal {
  const bytes = field.buffer();
  if (bytes && field.type === "BIT") return BigInt(`0x0${bytes.toString("hex")}`).toString();
  return bytes && bytes.toString("utf8", 0, MAX_CELL_CHARS);
}

/** Reads `ssl-mode` as the mysql client does, and Prisma's `sslaccept`. mysql2 would ignore both, and send plain text. */
async function open(address: string, root: string, timeoutMs: number, signal: AbortSignal): Promise<OpenConnection> {
  const options = optionsOf(address);
  const stated = options.take("sslmode");
  const accept = options.take("sslaccept");
  const authority = options.take("sslca", "sslcert");
  const implied = accept === "strict" ? "verifyidentity" : accept ? "required" : authority ? "verifyca" : "disabled";
  const mode = stated?.toLowerCase().replace(/[-_]/g, "") ?? implied;
  if (!/^(disabled?|prefer(red)?|required?|verify(ca|identity|full))$/.test(mode))
    throw new Error(`ssl-mode=${stated} is not one of MySQL's`);
  const path = options.take("socketpath", "socket", "unixsocket");
  const ssl = {
    rejectUnauthorized: mode.startsWith("verify"),
    verifyIdentity: /identity|full/.test(mode),
    ca: authority && readFileSync(resolve(root, authority)),
  };
  const link = (tls: boolean): Promise<OpenConnection> =>
    openConnection({ uri: options.rest(), ...(tls && { ssl }) }, path, timeoutMs, signal);
  return link(!mode.startsWith("disable")).catch((error: unknown) => {
    if (mode.startsWith("prefer") && codeOf(error) === "HANDSHAKE_NO_SSL_SUPPORT") return link(false);
    throw error;
  });
}

async function openConnection(
  options: mysql.ConnectionOptions & { uri: string },
  path: string | undefined,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<OpenConnection> {
  const { hostname, port } = new URL(options.uri);
  const socket = path ? connect(path) : connect(Number(port || 3306), hostname.replace(/^\[|\]$/g, ""));
  const timeUp = (): void => void socket.destroy(new Error("the time is up"));
  signal.addEventListener("abort", timeUp);
  try {
    const connection = await mysql.createConnection({ ...options, stream: socket, multipleStatements: false });
    connection.on("error", () => socket.destroy());
    await connection.query("SET SESSION TRANSACTION READ ONLY");
    // A little after our own deadline: MySQL ends some interrupted queries with a value instead of an error.
    const serverMs = Math.ceil(timeoutMs) + 100;
    await connection
      .query(`SET SESSION sql_select_limit = 1, max_statement_time = ${serverMs / 1000}`)
      .catch(() => connection.query(`SET SESSION sql_select_limit = 1, max_execution_time = ${serverMs}`));
    return { connection, socket };
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    signal.removeEventListener("abort", timeUp);
  }
}

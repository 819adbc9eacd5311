import { connect, type Socket } from "node:net";
import mysql from "mysql2/promise";
import type { Literal } from "./check.ts";
import { MAX_CELL_CHARS, type Engine } from "./engine.ts";

const MAX_RESULT_BYTES = 1024 * 1024;

interface Link {
  connection: mysql.Connection;
  socket: Socket;
}

/*
 * The query is sent as written, since MariaDB drops the ORDER BY of a subquery. The session is read-only,
 * the server sends one row, and the socket is cut if that row is huge or the query has a LIMIT of its own.
 */
export const firstCell: Engine = async (address, query, { config, signal, share }) => {
  const idle = share(
    address,
    (): Link[] => [],
    (links) => Promise.all(links.map(({ connection }) => connection.end())),
  );
  const link = idle.pop() ?? (await open(address, config.limits.checkTimeout, signal));
  const { connection, socket } = link;
  const limit = socket.bytesRead + MAX_RESULT_BYTES;
  const cut = (why: string) => (): void => void socket.destroy(new Error(why));
  const timeUp = cut("the time is up");
  const watchSize = (): void => {
    if (socket.bytesRead > limit) cut("the result is over 1 MB; select one small value")();
  };
  signal.addEventListener("abort", timeUp);
  socket.on("data", watchSize);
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
    if (!socket.destroyed) idle.push(link);
  }
};

function readCell(field: { type: string; buffer: () => Buffer | null }): Literal {
  const bytes = field.buffer();
  if (bytes && field.type === "BIT") return BigInt(`0x0${bytes.toString("hex")}`).toString();
  return bytes && bytes.toString("utf8", 0, MAX_CELL_CHARS);
}

async function open(address: string, timeoutMs: number, signal: AbortSignal): Promise<Link> {
  const { hostname, port, searchParams } = new URL(address);
  const path = searchParams.get("socketPath");
  const socket = path ? connect(path) : connect(Number(port || 3306), hostname.replace(/^\[|\]$/g, ""));
  const timeUp = (): void => void socket.destroy(new Error("the time is up"));
  signal.addEventListener("abort", timeUp);
  try {
    const connection = await mysql.createConnection({ uri: address, stream: socket, multipleStatements: false });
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

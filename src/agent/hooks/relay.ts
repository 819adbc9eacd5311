import { open, writeFile } from "node:fs/promises";
import { request } from "node:http";
import { text } from "node:stream/consumers";

/** Posts to the listener of the loop session that this process runs in, and gives its answer. */
export function postToSession(route: string, body: string): Promise<string> {
  const [url, token] = (process.env.LOOP_LISTENER ?? "").split("#");
  return new Promise((resolve, reject) => {
    request(`${url}${route}`, { method: "POST", headers: { authorization: `Bearer ${token}` } }, (response) => {
      if (response.statusCode === 200) resolve(text(response));
      else reject(new Error(`the loop answered ${response.statusCode}`));
    })
      .on("error", reject)
      .end(body);
  });
}

/** The model is shown only the two ends of long output. */
const KEPT_END_BYTES = 256 * 1024;

/** Redacts a command's output file in place. The session's listener does the work, because it knows the credentials. */
export async function redactFile(path: string): Promise<void> {
  const file = await open(path);
  const { size } = await file.stat();
  const readRange = async (position: number, length: number): Promise<string> =>
    (await file.read(Buffer.alloc(length), 0, length, position)).buffer.toString();
  const output =
    size <= 2 * KEPT_END_BYTES
      ? await readRange(0, size)
      : `${await readRange(0, KEPT_END_BYTES)}\n…\n${await readRange(size - KEPT_END_BYTES, KEPT_END_BYTES)}`;
  await file.close();
  const { text: redacted } = JSON.parse(await postToSession("/redact", output)) as { text: string };
  if (redacted !== output) await writeFile(path, redacted);
}

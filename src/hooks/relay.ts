import { request } from "node:http";
import { text } from "node:stream/consumers";

export function insideLoopSession(): boolean {
  return Boolean(process.env.LOOP_LISTENER);
}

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

import type { JSONValue } from "json-p3";
import type { CheckContext, CheckOf, Literal, Observation } from "./check.ts";
import { judge } from "./compare.ts";
import { request } from "./request.ts";

export async function evaluate({ url, expect }: CheckOf<"url">, context: CheckContext): Promise<Observation> {
  const wantedStatus = expect.type === "status" ? expect.status : undefined;
  const reply = await request(context, {
    url,
    skipBody: expect.type === "ok" || expect.type === "status",
    stay: wantedStatus !== undefined && wantedStatus >= 300 && wantedStatus < 400,
  });
  const detail = `status ${reply.status}`;
  if (reply.status === wantedStatus) return { passed: true, detail };
  // These say that we could not look, not that the thing is absent.
  if (reply.status >= 500 || [401, 403, 407, 408, 429].includes(reply.status)) throw new Error(detail);
  if (expect.type === "status") return { passed: false, detail: `${detail}, needs ${expect.status}` };
  if (expect.type === "ok" || !reply.ok) return { passed: reply.ok, detail };
  if (expect.type === "json")
    return judge(await select(expect.path, reply.text), expect.compare, `nothing at ${expect.path}`);

  const found = reply.text.normalize().includes(expect.text.normalize());
  if (expect.type === "lacks" && !found) {
    if (reply.text.trim() === "" || reply.status !== 200)
      throw new Error(`${detail} without a whole page, which proves nothing`);
    const site = (address: string): string => new URL(address).host.replace(/^www\./, "");
    if (site(reply.url) !== site(url)) throw new Error(`redirected to ${site(reply.url)}, whose page proves nothing`);
  }
  return {
    passed: found === (expect.type === "contains"),
    detail: `the page ${found ? "contains" : "lacks"} the text`,
  };
}

async function select(path: string, text: string): Promise<Literal | undefined> {
  let document: JSONValue;
  try {
    document = JSON.parse(text) as JSONValue;
  } catch {
    throw new Error("the reply is not JSON");
  }
  const { jsonpath } = await import("json-p3");
  const value = jsonpath.match(path, document)?.value;
  // A list or an object counts as its size, so an empty one does not pass.
  return typeof value === "object" && value !== null ? Object.keys(value).length : value;
}

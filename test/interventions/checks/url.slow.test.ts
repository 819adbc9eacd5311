import { expect, test } from "vitest";
import { freePort, http } from "../../support/servers.ts";
import { entry, LOG, world } from "../../support/world.ts";

test("proxy variables are honoured, and credentials reach no file or terminal", async () => {
  const token = ["sesame", "0pen", "4711"].join("-");
  const proxy = await http(({ headers }) => ({ body: { echo: headers.authorization } }));
  const origin = `http://127.0.0.1:${await freePort()}`;
  const w = await world({
    config: `export default { http: { "${origin}": { headers: { authorization: "Bearer " + process.env.VENDOR } } } };`,
    files: { [LOG]: entry("Vendor", `yes — url: ${origin}/me json \`$.echo\``) },
  });
  w.write(".env", `VENDOR=${token}\n`);
  const { all } = await w.start(["triggers"], { env: { HTTP_PROXY: proxy.url } }).done;
  expect(proxy.requests).toMatchObject([{ url: `${origin}/me`, headers: { authorization: `Bearer ${token}` } }]);
  expect(w.read(LOG)).toContain("[hidden]");
  expect(all + w.read(LOG) + w.read(".git/loop/journal.jsonl")).not.toContain(token);
});

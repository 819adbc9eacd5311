import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { evaluate, verdicts } from "../../support/checks.ts";
import { freePort, http } from "../../support/servers.ts";
import { entry, LOG, world } from "../../support/world.ts";

test("status, contains, lacks and json", async () => {
  const pages = {
    "/page": { body: "exit codes are here" },
    "/api": { body: { a: { b: true, n: "12", list: [] } } },
    "/moved": { status: 301, headers: { location: "/page" } },
  };
  const { url } = await http((request) => pages[request.url] ?? { status: 404, body: "exit codes" });
  const cases = {
    "/page": "pass",
    "/gone": "wait",
    "/gone status 404": "pass",
    "/page status 404": "wait",
    "/moved status 301": "pass",
    '/moved contains "exit codes"': "pass",
    '/page contains "beta"': "wait",
    '/page lacks "beta"': "pass",
    '/page lacks "exit"': "wait",
    '/gone lacks "beta"': "wait",
    '/gone contains "exit codes"': "wait",
    "/api json `$.a.b` = true": "pass",
    "/api json `$.a.n` > 9": "pass",
    "/api json `$.a.list`": "wait",
    "/api json `$.a.missing` != 1": "wait",
    "/page json `$.a` = 1": "error",
  };
  expect(await verdicts(Object.keys(cases).map((rest) => `url: ${url}${rest}`))).toEqual(Object.values(cases));
});

test("an outage, a limit or a page that proves nothing never satisfies a check", async () => {
  const login = await http(() => ({ body: "Sign in" }));
  const replies = {
    ...Object.fromEntries([401, 403, 429, 500, 503].map((status) => [status, { status, body: "wanted" }])),
    hangs: undefined,
    loops: { status: 302, headers: { location: "/loops" } },
    file: { status: 302, headers: { location: "file:///nothing" } },
    bomb: { headers: { "content-encoding": "gzip" }, body: gzipSync(Buffer.alloc(20e6, "a")) },
  };
  const others = { empty: {}, login: { status: 302, headers: { location: login.url } } };
  const { url } = await http((request) => ({ ...replies, ...others })[request.url.slice(1)]);
  const lines = [
    ...Object.keys(replies).flatMap((path) => [
      `url: ${url}/${path} lacks "beta"`,
      `url: ${url}/${path} contains "wanted"`,
    ]),
    ...Object.keys(others).map((path) => `url: ${url}/${path} lacks "beta"`),
    `url: http://127.0.0.1:${await freePort()}/ lacks "beta"`,
  ];
  expect(await verdicts(lines, { limits: { checkTimeout: "2s" } })).toEqual(lines.map(() => "error"));
});

test("configured headers go only to their own origin, also across a redirect", async () => {
  const other = await http(() => ({ body: "ok" }));
  const own = await http(() => ({ status: 307, headers: { location: other.url } }));
  expect(await verdicts([`url: ${own.url}/a`], { http: { [own.url]: { headers: { "X-Key": "k" } } } })).toEqual([
    "pass",
  ]);
  expect([own.requests[0].headers["x-key"], other.requests[0].headers["x-key"]]).toEqual(["k", undefined]);
});

test("checks run side by side under a bound, and equal ones once", async () => {
  let [active, most] = [0, 0];
  let release;
  const full = new Promise((resolve) => (release = resolve));
  const server = await http(async () => {
    most = Math.max(most, ++active);
    if (active === 8) setTimeout(release, 100);
    await full;
    active--;
    return {};
  });
  const lines = Array.from({ length: 40 }, (_, at) => `url: ${server.url}/${at % 20}`);
  expect(await verdicts(lines)).toEqual(lines.map(() => "pass"));
  expect([most, server.requests.length]).toEqual([8, 20]);
});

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

test("issues and pull requests, in the forms that GitHub documents", async () => {
  const cases = [
    [{ body: { state: "open", state_reason: "reopened" } }, /^wait: open/],
    [{ body: { state: "closed", state_reason: "completed" } }, /^pass/],
    [{ body: { state: "closed", state_reason: "not_planned" } }, /^wait: closed as not planned/],
    [{ body: { state: "closed", state_reason: "duplicate" } }, /^wait/],
    [
      { body: { state: "closed", state_reason: null, pull_request: { merged_at: "2026-11-02T00:00:00Z" } } },
      /^pass: merged/,
    ],
    [
      { body: { state: "closed", state_reason: "completed", pull_request: { merged_at: null } } },
      /^wait: closed without/,
    ],
    [{ status: 301, headers: { location: "/repos/o/r/issues/1" } }, /^pass/],
    [
      { status: 403, headers: { "x-ratelimit-remaining": "0" }, body: { message: "API rate limit exceeded" } },
      /^error: .*rate limit/,
    ],
    [{ status: 404, body: { message: "Not Found" } }, /^error: .*GITHUB_TOKEN/],
    [{ status: 410, body: { message: "This issue was deleted" } }, /^error/],
    [{ body: "<html>Unicorn</html>" }, /^error/],
  ];
  const api = await http(({ url }) => cases[url.replace("/repos/o/r/issues/", "")][0]);
  const config = { github: { api: api.url }, variables: { GITHUB_TOKEN: "t" } };
  const results = await evaluate(
    cases.map((_, at) => `issue: https://github.com/o/r/${at === 4 ? "pull" : "issues"}/${at}`),
    config,
  );
  expect(results).toEqual(cases.map(([, wanted]) => expect.stringMatching(wanted)));
  expect(api.requests[0].headers).toMatchObject({ authorization: "Bearer t", accept: "application/vnd.github+json" });
  expect(await verdicts(["issue: https://gitlab.example.com/o/r/issues/1"], config)).toEqual(["error"]);
});

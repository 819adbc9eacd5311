import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { verdicts } from "../../support/checks.ts";
import { freePort, http } from "../../support/servers.ts";

test("a url check can test the status, the text or a JSON value", async () => {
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
  expect(own.requests[0].headers["x-key"]).toBe("k");
  expect(other.requests[0].headers["x-key"]).toBeUndefined();
});

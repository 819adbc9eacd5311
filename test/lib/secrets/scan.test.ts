import { generateKeyPairSync } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { isPlaceholder } from "../../../src/lib/secrets/placeholders.ts";
import { findSecrets, redact, redactAll } from "../../../src/lib/secrets/scan.ts";
import { FAKE_TOKEN } from "../../support/world.ts";

const KEY = generateKeyPairSync("rsa", { modulusLength: 1024 }).privateKey.export({ type: "pkcs1", format: "pem" });
const SECRETS = [
  FAKE_TOKEN,
  KEY.trim(),
  ["postgres://app", "Zq81xLm04vTe@db.internal.net/shop"].join(":"),
  ["AKIA", "Q3ZT7KD2MX9WB4HV"].join(""),
];
/** Each could start a match that runs on into the next string. */
const OPENINGS = ["", "word", "postgres://app:", "https://", "_authToken=", "-----BEGIN RSA PRIVATE KEY-----\n"];

test("scanning leaves no performance marks behind", async () => {
  expect(await redact(`the token is ${FAKE_TOKEN}`)).toBe("the token is [hidden]");
  expect(performance.getEntriesByType("mark")).toEqual([]);
});

test("a secret is hidden whatever strings stand beside it", async () => {
  const texts = fc.array(fc.constantFrom(...SECRETS, ...OPENINGS), { maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(texts, async (lines) => {
      const expected = lines.map((line) => (SECRETS.includes(line) ? "[hidden]" : line));
      expect(await redactAll({ patch: [{ lines, start: 1 }] })).toEqual({ patch: [{ lines: expected, start: 1 }] });
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("a secret is hidden in the last of many lines and after a byte order mark, and an image is left alone", async () => {
  const lines = Array.from({ length: 20_000 }, (_, at) => `+export const value${at} = ${at};`);
  const hidden = await redactAll({ lines: [...lines, FAKE_TOKEN], base64: FAKE_TOKEN, none: null });
  expect(hidden).toEqual({ lines: [...lines, "[hidden]"], base64: FAKE_TOKEN, none: null });
  expect(await redact(`\ufeff${SECRETS[3]}`)).toBe("\ufeff[hidden]");
});

test.each([
  ["${DB_PASSWORD}", true],
  ["<your token>", true],
  ["{{ secret }}", true],
  ["your_api_key_here", true],
  ['{"type":"service_account"}', false],
  ["Zk81hTq0Lw5x", false],
])("%s is a placeholder: %s", (value, expected) => {
  expect(isPlaceholder(value)).toBe(expected);
});

test.each([
  ["YOUR_DB_PASSWORD", "db.acme.io", false],
  ["POSTGRES_PASSWORD", "db.acme.io", false],
  ["$db_password", "db.acme.io", false],
  ["s3cr3t", "example.org", false],
  ["Password123", "localhost", false],
  ["postgres", "host.docker.internal", false],
  ["postgres", "postgres-db", false],
  ["Password123", "db.acme.io", true],
  ["xkqjzhwpfmvb", "postgres-db", true],
  ["$kQ7pZr2Lw", "db.acme.io", true],
  ...["localhost", "example.org", "postgres-db", "host.docker.internal"].map((host) => ["Zk81hTq0Lw5x", host, true]),
])("the password %s on %s is a secret: %s", async (password, host, expected) => {
  const found = await findSecrets(["postgres://app", `${password}@${host}:5432/app`].join(":"));
  expect(found.length > 0).toBe(expected);
});

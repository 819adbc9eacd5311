import { expect, test } from "vitest";
import { hideCredentials, rememberCredentialsInSettings } from "../../../src/lib/secrets/credentials.ts";

test("tokens anywhere in settings are secrets, and ordinary values are not", () => {
  rememberCredentialsInSettings({
    env: { A_TOKEN: "hide-me-1", GH_PAT: "hide2a7c9e1b3d5f7a9c", MODEL: "claude-sonnet-4-5-20250929", KEY: "${OTHER}" },
    permissions: { allow: ['Bash(curl -H "Authorization: Bearer hide-me-3")', "Bash(API_KEY=hide-me-4 make)"] },
    mcpServers: {
      web: { url: "https://example.com/mcp?token=hide-me-5", headers: { "X-Id": "hide-me-6", Accept: "text/plain" } },
      own: { args: ["--api-key", "hide-me-7", "--name", "server-2000"] },
    },
  });
  const secrets = ["hide2a7c9e1b3d5f7a9c", ...[1, 3, 4, 5, 6, 7].map((n) => `hide-me-${n}`)];
  expect(secrets.map(hideCredentials)).toEqual(secrets.map(() => "[hidden]"));
  const plain = "claude-sonnet-4-5-20250929 ${OTHER} text/plain server-2000";
  expect(hideCredentials(plain)).toBe(plain);
});

import { expect, test } from "vitest";
import { chooseServers } from "../../../src/adapters/claude/mcp.ts";
import { scratch } from "../../support/world.ts";

test("of an uncommitted .mcp.json, only the servers that are wanted and not declined start", () => {
  const server = { command: "node" };
  const user = {
    global: {},
    project: [{ disabledMcpjsonServers: ["declined"] }],
    record: { mcpServers: { personal: server } },
    projectServers: { wanted: server, declined: server, unwanted: server },
  };
  const folders = { root: scratch(), dir: scratch(), home: scratch() };

  const { added, settings } = chooseServers(user, folders, (name) => name !== "unwanted");

  expect(Object.keys(added)).toEqual(["wanted", "personal"]);
  expect(settings.disabledMcpjsonServers).toEqual(["declined", "unwanted"]);
});

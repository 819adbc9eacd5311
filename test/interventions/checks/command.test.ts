import { expect, test } from "vitest";
import { verdicts } from "../../support/checks.ts";

test("a command passes on exit 0, and is an error if it cannot start, hangs or is not in the config", async () => {
  const commands = { yes: 'test "$FROM_FILE" = 1', no: "exit 3", absent: "no-such-program", hangs: "sleep 600" };
  const expected = { yes: "pass", no: "wait", absent: "error", hangs: "error", constructor: "error" };
  const lines = Object.keys(expected).map((name) => `command: ${name}`);
  const config = { commands, variables: { FROM_FILE: "1" }, limits: { checkTimeout: "3s" } };
  expect(await verdicts(lines, config)).toEqual(Object.values(expected));
});

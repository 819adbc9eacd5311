import { expect, test } from "vitest";
import { configSchema } from "../../../src/model/config/schema.ts";
import { verifyGates } from "../../../src/verify/gates/verify-commands.ts";

test.each([true, false])("a Verify is exclusive if any gate is: %s", (exclusive) => {
  const config = configSchema.parse({ gates: { lint: "true", e2e: { run: "true", exclusive } } });
  expect(verifyGates({ verify: ["true"] }, config)).toMatchObject([{ exclusive }]);
});

import { writeFileSync } from "node:fs";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { readEnvFile } from "../../../src/model/config/env-file.ts";
import { scratch } from "../../support/world.ts";

function read(content) {
  const dir = scratch();
  writeFileSync(`${dir}/.env`, content);
  return readEnvFile(dir, ".env");
}

test("an env file is read as dotenv reads it, and a defined ${NAME} is expanded", () => {
  const lines = [
    "A=1",
    "   ",
    "export B=two # why",
    'URL="x://${A}:${LATER}/$A/${NONE}\\n"',
    "LATER=pa$$word",
    "RAW='${A}'",
    "ESCAPED=\\${A}",
    "SELF=${SELF}${constructor}",
  ];
  expect(read(lines.join("\r\n"))).toEqual({
    A: "1",
    B: "two",
    URL: "x://1:pa$$word/$A/${NONE}\n",
    LATER: "pa$$word",
    RAW: "${A}",
    ESCAPED: "${A}",
    SELF: "${SELF}${constructor}",
  });
});

test("a value in an encoding that cannot be told is refused, and so is one that expands beyond 1 MB", () => {
  expect(read(iconv.encode("# カート\nA=1\n", "shift_jis"))).toEqual({ A: "1" });
  expect(() => read(iconv.encode("A=1\nB=カート\n", "shift_jis"))).toThrow(".env:2");
  const doubling = Array.from({ length: 40 }, (_, n) => `V${n + 1}=\${V${n}}\${V${n}}`);
  expect(() => read(["V0=x", ...doubling].join("\n"))).toThrow("1 MB");
});

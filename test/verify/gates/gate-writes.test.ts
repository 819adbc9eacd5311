import { expect, test } from "vitest";
import { newWrites } from "../../../src/verify/gates/gate-writes.ts";

const writes = (paths, lockfiles = {}) => ({ paths, lockfiles });

test("what the gates also write on the base is no news, even under a name that varies", () => {
  const onBase = writes(["coverage.xml", "report-1767225600.json"]);
  const onChange = writes(["coverage.xml", "report-1767229999.json", "test/cart.snap"]);
  expect(newWrites(onChange, [onBase])).toEqual({ staleLockfiles: [], others: ["test/cart.snap"] });
});

test("a lockfile is the change's fault only if the base leaves it alone", () => {
  const rewritten = (content) => writes(["Cargo.lock"], { "Cargo.lock": content });
  expect(newWrites(rewritten("a"), [writes([])])).toEqual({ staleLockfiles: ["Cargo.lock"], others: [] });
  expect(newWrites(rewritten("a"), [rewritten("a")])).toEqual({ staleLockfiles: [], others: [] });
  expect(newWrites(rewritten("b"), [rewritten("a")])).toEqual({ staleLockfiles: [], others: ["Cargo.lock"] });
});

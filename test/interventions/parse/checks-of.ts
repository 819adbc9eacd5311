import { readLogText } from "../../support/log.ts";
import { entry } from "../../support/world.ts";

export const checksOf = (trigger, more = "") => readLogText(entry("A", trigger, more)).entries[0].checks;

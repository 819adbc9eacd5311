import { today } from "../../lib/text/time.ts";
import type { CheckContext, CheckOf, Observation } from "./check.ts";

export function evaluate({ day }: CheckOf<"date">, { config }: CheckContext): Observation {
  const passed = today(config.timezone) >= day;
  return { passed, detail: `${day} has ${passed ? "come" : "not come"}` };
}

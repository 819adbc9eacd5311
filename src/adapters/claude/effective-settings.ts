import * as z from "zod";
import { supervise } from "../../lib/process/supervise.ts";
import { HEADLESS, type Launch } from "./process.ts";
import { eventReader } from "./stream.ts";

const fields = z.record(z.string(), z.unknown());
const settingsShape = z.object({
  effective: fields,
  /** A file that fails validation is not among them. Managed settings have the source "policySettings". */
  sources: z.array(z.object({ source: z.string(), settings: fields })),
});
const answerShape = z.object({ response: z.object({ response: settingsShape }) });

type EffectiveSettings = z.output<typeof settingsShape>;

const REQUEST = { type: "control_request", request_id: "settings", request: { subtype: "get_settings" } };
const TIMEOUT_MS = 30_000;

/**
 * The settings that a session would have, managed ones included. Claude Code is started without a prompt, which costs
 * no tokens. Undefined if it does not say.
 */
export async function readEffectiveSettings(
  { command, args, cwd, env }: Launch,
  signal: AbortSignal,
): Promise<EffectiveSettings | undefined> {
  let settings: EffectiveSettings | undefined;
  const answered = new AbortController();
  const read = eventReader((event) => {
    settings ??= answerShape.safeParse(event).data?.response.response;
    if (settings) answered.abort();
  });
  await supervise(command, [...HEADLESS, ...args], {
    cwd,
    env,
    input: `${JSON.stringify(REQUEST)}\n`,
    signal: AbortSignal.any([signal, answered.signal, AbortSignal.timeout(TIMEOUT_MS)]),
    onOutput(text, stream) {
      if (stream === "stdout") read(text);
    },
  });
  return settings;
}

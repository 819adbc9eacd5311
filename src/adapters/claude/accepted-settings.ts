import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { UserError } from "../../lib/text/errors.ts";
import { controlRequest, type Probe } from "./control-request.ts";
import { mergeSettings, type SettingsObject } from "./session-settings.ts";

const answerSchema = z.object({
  sources: z.array(z.object({ source: z.string() })),
  errors: z.array(z.object({ file: z.string().optional(), path: z.string(), message: z.string() })).default([]),
});

interface Fault {
  path: string;
  message: string;
}

/** Who is asked, and a private folder for the file that it is shown. */
export type Validator = Omit<Probe, "args"> & { folder: string };

const FILES = "your Claude Code settings (.claude/settings.local.json or .claude/settings.json)";

/** Claude Code's verdict on each text that it has been shown. */
const faultsByText = new Map<string, Fault[]>();

/**
 * Claude Code ignores a whole settings file if one value in it is not valid, and the user's settings share a file
 * with loop's hooks. So it is asked first. A bad `optional` key is left out with a warning; a bad `required` one,
 * which may be a restriction, is an error.
 */
export async function acceptedSettings(
  { required, optional }: { required: SettingsObject; optional: SettingsObject },
  validator: Validator,
): Promise<{ settings: SettingsObject; warnings: string[] }> {
  const settings = mergeSettings(optional, required);
  const faults = await faultsIn(settings, validator);
  const keys = Object.keys(optional);
  if (faults === undefined) {
    const warning = `Claude Code could not check ${FILES}, so these are left out: ${keys.join(", ")}. Update it.`;
    return { settings: required, warnings: keys.length > 0 ? [warning] : [] };
  }
  if (faults.length === 0) return { settings, warnings: [] };
  const keyOf = ({ path }: Fault): string => path.split(".")[0] ?? "";
  const describe = ({ path, message }: Fault): string => `${path}: ${message}`;
  const dropped = faults.filter((fault) => keys.includes(keyOf(fault)));
  if (dropped.length === 0) {
    throw new UserError(
      `Claude Code rejects ${FILES}: ${faults.map(describe).join("; ")}.`,
      "Correct or remove that: no session starts without what the file says.",
    );
  }
  const remaining = Object.entries(optional).filter(([key]) => !dropped.map(keyOf).includes(key));
  const rest = await acceptedSettings({ required, optional: Object.fromEntries(remaining) }, validator);
  const warnings = dropped.map((fault) => `A key of ${FILES} is not valid, and is left out: ${describe(fault)}.`);
  return { settings: rest.settings, warnings: [...warnings, ...rest.warnings] };
}

/** Why Claude Code would ignore a file with these settings. Undefined if it does not say. */
async function faultsIn(settings: SettingsObject, { folder, ...probe }: Validator): Promise<Fault[] | undefined> {
  const text = JSON.stringify({ ...settings, disableAllHooks: true });
  const known = faultsByText.get(text);
  if (known) return known;
  const file = join(folder, "trial.json");
  writeFileSync(file, text);
  const answer = answerSchema.safeParse(
    await controlRequest("get_settings", { ...probe, args: ["--settings", file] }),
  ).data;
  probe.signal.throwIfAborted();
  if (!answer) return undefined;
  const isAccepted = answer.sources.some(({ source }) => source === "flagSettings");
  const faults = isAccepted ? [] : answer.errors.filter((error) => error.file?.endsWith("trial.json"));
  if (!isAccepted && faults.length === 0) return undefined;
  faultsByText.set(text, faults);
  return faults;
}

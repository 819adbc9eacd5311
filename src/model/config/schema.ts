import { posix } from "node:path";
import * as z from "zod";
import { DAY_MS, parseDuration } from "../../lib/text/time.ts";
import { BACKLOG_FILE, CONFIG_FILE, LESSONS_FILE, LOG_FILE } from "./paths.ts";
import { RULE_EVENTS, type RuleFunction } from "./rule-types.ts";
import { landingMode, LANDING_MODES } from "./landing/modes.ts";

const text = z.string().trim().min(1, "must not be empty");
const longText = text.max(20_000, "must be within 20,000 characters");
const positiveInteger = z.int().positive();
const address = z.url({ protocol: /^https?$/, error: "must be an http or https address" });

const SHARE = "must be a share above 0 and up to 1, such as 0.8";
const DURATION = 'must be a duration such as "90s", "45m" or "2h", up to "20d"';
const duration = z
  .string(DURATION)
  .transform((value) => parseDuration(value) ?? 0)
  .refine((ms) => ms > 0 && ms <= 20 * DAY_MS, DURATION);

const timezone = text.refine((timeZone) => {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}, 'must be an IANA time zone such as "Europe/Berlin"');

const innerPath = text.refine((path) => !/^\/|(^|\/)\.\.(\/|$)/.test(path), "must be a path inside the repository");

const backlogFile = innerPath
  .refine((path) => !/[*?\n]|\/$/.test(path), "must name one file; give several as a list")
  .refine(
    (path) => ![LOG_FILE, LESSONS_FILE, CONFIG_FILE].includes(posix.normalize(path)),
    "is one of loop's other files",
  );

const gate = z.strictObject({
  run: text,
  slow: z.boolean().default(false),
  timeout: duration.prefault("15m"),
  retries: z.int().nonnegative().max(10).default(1),
  exclusive: z.boolean().default(false),
  report: innerPath.optional(),
});

const byPhase = <T extends z.ZodType>(value: T): z.ZodObject<Record<SessionPhase, z.ZodOptional<T>>> =>
  z.strictObject({ ideate: value, plan: value, build: value, review: value }).partial();

/** One value, or one for each phase. `retry` is for the plan and the build after a failed attempt. */
type PerPhase<Value> = Value | Partial<Record<SessionPhase | "retry", Value>>;

const perPhase = <Value>(
  value: z.ZodType<Value, Value>,
  error: string,
): z.ZodOptional<z.ZodType<PerPhase<Value>, PerPhase<Value>>> =>
  z.union([value, byPhase(value).extend({ retry: value.optional() })], error).optional();

const EFFORTS = ["low", "medium", "high", "xhigh", "max"] as const;

const rule = z.strictObject({
  name: text,
  event: z.enum(RULE_EVENTS),
  tool: z.union([text, z.array(text)]).optional(),
  run: z.custom<RuleFunction>((value) => typeof value === "function", "must be a function"),
});

const labels = z.array(text).optional();

export const configSchema = z.strictObject({
  goal: text.optional(),
  branch: text.optional(),
  remote: text.default("origin"),
  backlog: z
    .union([backlogFile, z.array(backlogFile).min(1).max(200)], "must be a path, or a list of paths")
    .default(BACKLOG_FILE)
    .transform((files) => [...new Set([files].flat().map((file) => posix.normalize(file)))]),
  setup: text.optional(),
  teardown: text.optional(),
  ci: z.boolean().default(false),
  cache: z.array(innerPath).default([]),
  copy: z.array(innerPath).default([]),
  env: z.record(z.string(), z.string()).default({}),
  gates: z
    .record(
      z.string(),
      z.union([text, gate], "must be a command, or { run, slow, timeout, retries, exclusive, report }"),
    )
    .default({})
    .transform((gates) =>
      Object.entries(gates).map(([name, value]) => ({
        name,
        ...(typeof value === "string" ? gate.parse({ run: value }) : value),
      })),
    ),
  review: z.boolean().default(true),
  proof: z.boolean().default(true),
  lessons: z.boolean().default(true),
  instructions: z.union([longText, byPhase(longText)], "must be a text, or texts by phase").optional(),
  land: z.enum(LANDING_MODES).default("merge"),
  push: z.boolean().default(false),
  stack: z.boolean().default(false),
  protect: z.array(text).default([]),
  fakeSecrets: z.array(text).default([]),
  schedule: text.optional(),
  timezone: timezone.optional(),
  concurrency: positiveInteger.max(32).default(1),
  limits: z
    .strictObject({
      iterations: positiveInteger.default(5),
      attempts: positiveInteger.default(2),
      revisions: z.int().nonnegative().default(2),
      openProposals: positiveInteger.optional(),
      usdPerRun: z.number().nonnegative().default(10),
      usdPerDay: z.number().nonnegative().default(25),
      usdPerTask: z.number().positive().optional(),
      quota: z.number().gt(0, SHARE).max(1, SHARE).optional(),
      extraUsage: z.boolean().default(false),
      sessionTimeout: duration.prefault("45m"),
      idleTimeout: duration.prefault("10m"),
      setupTimeout: duration.prefault("20m"),
      checkTimeout: duration.prefault("10s"),
      gateRounds: positiveInteger.default(5),
      failuresInARow: positiveInteger.default(3),
      keepDays: positiveInteger.default(30),
    })
    .prefault({}),
  agent: z
    .strictObject({
      command: text.default("claude"),
      model: perPhase(text, "must be a model's name, or names by phase"),
      fallbackModel: perPhase(text, "must be a model's name, or names by phase"),
      effort: perPhase(z.enum(EFFORTS), `must be one of ${EFFORTS.join(", ")}, or one of those by phase`),
      tools: byPhase(z.array(text)).default({}),
      args: z.array(z.string()).default([]),
    })
    .prefault({}),
  sandbox: z.boolean().default(false),
  interactiveGates: z.boolean().default(false),
  hooks: z
    .strictObject({
      format: text.optional(),
      gate: z.array(z.enum(["SubagentStop", "TeammateIdle"])).default([]),
      rules: z.array(rule).default([]),
      ruleTimeout: duration.prefault("5s"),
    })
    .prefault({}),
  envFile: text.default(".env"),
  labels: z
    .strictObject({ context: labels, actor: labels, action: labels, reautomatable: labels })
    .extend({ paths: labels, tasks: labels, yes: labels, no: labels })
    .default({}),
  databases: z.record(z.string(), z.string().optional()).default({}),
  flags: z
    .strictObject({
      file: text.optional(),
      ofrep: address.optional(),
      provider: z.custom<object>((value) => typeof value === "object", "must be an OpenFeature provider").optional(),
      context: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])).optional(),
    })
    .refine(
      ({ file, ofrep, provider }) => [file, ofrep, provider].filter(Boolean).length <= 1,
      "takes only one of file, ofrep and provider",
    )
    .default({}),
  http: z.record(address, z.strictObject({ headers: z.record(z.string(), z.string()).default({}) })).default({}),
  commands: z.record(z.string(), text).default({}),
  github: z
    .strictObject({ api: address.default("https://api.github.com"), label: text.optional(), repo: text.optional() })
    .prefault({}),
  queue: z
    .strictObject({
      redis: z.url({ protocol: /^rediss?$/, error: "must be a redis:// or rediss:// address" }),
      lockTimeout: duration.prefault("20s"),
    })
    .optional(),
  notify: z.strictObject({ webhook: address.optional(), command: text.optional() }).default({}),
});

export type SessionPhase = "ideate" | "plan" | "build" | "review";
/** What people write in `loop.config.ts`. */
export type UserConfig = z.input<typeof configSchema>;
/** The same with defaults filled in and durations in milliseconds. */
export type Config = z.output<typeof configSchema>;
export type Gate = Config["gates"][number];

/** A slow gate that is not in the config. It may use whatever an `exclusive` one does. */
export function builtInGate({ gates }: Config, name: string, run: string): Gate {
  return { name, ...gate.parse({ run, slow: true, exclusive: gates.some(({ exclusive }) => exclusive) }) };
}

export function usesRemote({ config }: { config: Config }): boolean {
  return config.push || landingMode({ config }).opensPullRequests || config.queue !== undefined;
}

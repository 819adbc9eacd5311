import { NOOP_PROVIDER, OpenFeature, type EvaluationDetails, type Provider } from "@openfeature/server-sdk";
import type { CheckContext, CheckOf, Observation } from "./check.ts";
import { judge } from "./compare.ts";
import { fileProvider } from "./flag-file.ts";

/** OpenFeature never forgets a domain, so each is used again. Rounds of checks that overlap have one each. */
const domainsInUse = new Set<string>();

export async function evaluate({ name, compare }: CheckOf<"flag">, context: CheckContext): Promise<Observation> {
  const client = OpenFeature.getClient(await context.share("flags", () => connect(context), release));
  const evaluationContext = { targetingKey: "loop", ...context.config.flags.context };
  const wanted = compare?.value;
  const readFlag = (otherDefault: boolean): Promise<EvaluationDetails<string | number | boolean>> =>
    typeof wanted === "string"
      ? client.getStringDetails(name, otherDefault ? "?" : "", evaluationContext)
      : typeof wanted === "number"
        ? client.getNumberDetails(name, Number(otherDefault), evaluationContext)
        : client.getBooleanDetails(name, otherDefault, evaluationContext);
  const { value, reason, errorCode, errorMessage } = await readFlag(false);
  // Where it has no value, OpenFeature returns the caller's default, which `flag: x = false` would take for a pass.
  if (errorCode) throw new Error(`flag ${name}: ${errorMessage ?? "no value"} (${errorCode})`);
  if (reason === "DISABLED") return { passed: false, detail: "it is disabled, and so has no value" };
  if (!value && (await readFlag(true)).value !== value) return { passed: false, detail: "it has no value" };
  const asksTruth = wanted === undefined || typeof wanted === "boolean";
  if (asksTruth && /^[-+.\d]/.test(String(value)))
    throw new Error(
      `flag ${name} is the number ${value}, and neither true nor false. Compare it, as in: flag: ${name} >= 1`,
    );
  if (typeof value === "boolean" && typeof wanted === "string" && !/^(true|false)$/.test(wanted))
    throw new Error(`flag ${name} is ${value}, which cannot be compared with text`);
  return judge(value, compare ?? { operator: "=", value: true }, "no value");
}

async function connect(context: CheckContext): Promise<string> {
  let number = 0;
  while (domainsInUse.has(`loop-${number}`)) number++;
  const domain = `loop-${number}`;
  domainsInUse.add(domain);
  try {
    await OpenFeature.setProviderAndWait(domain, await chooseProvider(context));
    return domain;
  } catch (error) {
    release(domain);
    throw error;
  }
}

/** Closes the domain's provider, unless another round is using it. */
function release(domain: string): void {
  OpenFeature.setProvider(domain, NOOP_PROVIDER);
  domainsInUse.delete(domain);
}

async function chooseProvider(context: CheckContext): Promise<Provider> {
  const { root, config } = context;
  const { provider, ofrep, file = "flags.json" } = config.flags;
  if (provider) return provider as Provider;
  if (!ofrep) return fileProvider(root, file);
  const [{ OFREPProvider }, { request }] = await Promise.all([
    import("@openfeature/ofrep-provider"),
    import("./request.ts"),
  ]);
  return new OFREPProvider({
    baseUrl: ofrep.replace(/\/$/, ""),
    // Through our own client, for the proxy, the headers, the size cap and a timeout that works.
    async fetchImplementation(input: string | Request, init?: RequestInit) {
      const asked = new Request(input, init);
      const signal = AbortSignal.timeout(Math.ceil(config.limits.checkTimeout));
      const reply = await request(
        { ...context, signal },
        { url: asked.url, method: asked.method, json: await asked.json() },
      );
      return new Response(reply.text, {
        status: reply.status,
        headers: { "content-type": reply.header("content-type") ?? "" },
      });
    },
  });
}

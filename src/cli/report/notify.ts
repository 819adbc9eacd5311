import { basename } from "node:path";
import { describePause } from "../../model/journal/budget.ts";
import type { RecordedEvent } from "../../model/journal/events.ts";
import { childEnvironment } from "../../lib/process/environment.ts";
import { runShell } from "../../lib/process/shell.ts";
import type { Project } from "../../project/project.ts";
import { hideCredentials } from "../../lib/secrets/credentials.ts";
import { messageOf } from "../../lib/text/errors.ts";
import { clip, oneLine } from "../../lib/text/text.ts";
import { withDeadline } from "../../lib/text/time.ts";
import { howToResume } from "./event-lines.ts";
import { warn } from "./print.ts";

const DELIVERY_TIMEOUT_MS = 5000;

interface Notification {
  /** A notification is sent only when its `gist` differs from the last one on its `topic`. */
  topic: string;
  gist: string;
  sentence: string;
  event: { type: "escalated" | "held" | "reclaimed" | "paused" | "stopped" } & Record<string, unknown>;
}

export interface Notifier {
  /** For a fault that kept a run from starting, and so is not in the journal. */
  stopped: (reason: string) => void;
  /** Waits for deliveries, each of which has a few seconds. */
  flush: () => Promise<unknown>;
}

/** Sends notifications for the events that this process journals. Delivery runs beside the work and never fails it. */
export function startNotifying(project: Project): Notifier {
  const { journal } = project;
  const sending = new Set<Promise<unknown>>();
  const send = (notification: Notification | undefined): void => {
    const { webhook, command } = project.config.notify;
    if (!notification || !(webhook ?? command) || journal.state().notified[notification.topic] === notification.gist)
      return;
    journal.append({ type: "notified", topic: notification.topic, gist: notification.gist });
    const repository = basename(project.root);
    const text = `loop · ${repository}: ${notification.sentence}`;
    const payload = {
      text: forSlack(text),
      event: { ...notification.event, repository, at: new Date().toISOString() },
    };
    const startDelivery = (what: string, deliver: (signal: AbortSignal) => Promise<void>): void => {
      const delivery: Promise<unknown> = withDeadline(DELIVERY_TIMEOUT_MS, deliver)
        .catch((error: unknown) => warn(`The notify ${what} failed: ${messageOf(error)}`))
        .finally(() => sending.delete(delivery));
      sending.add(delivery);
    };
    if (webhook)
      startDelivery("webhook", (signal) => postToWebhook(webhook, { ...payload, ...forDiscord(text) }, signal));
    if (command) startDelivery("command", (signal) => pipeToCommand(project, command, payload, signal));
  };
  journal.listen((event) => {
    // A worker sends the notifications for its own events.
    if (event.worker === undefined) send(notificationFor(event, project));
  });
  return {
    stopped: (reason) => send(stoppedNotification(hideCredentials(reason))),
    flush: () => Promise.all(sending),
  };
}

function stoppedNotification(reason: string): Notification {
  return {
    topic: "stopped",
    gist: reason.replace(/\d+/g, ""),
    sentence: `stopped: ${reason}`,
    event: { type: "stopped", reason },
  };
}

function notificationFor(event: RecordedEvent, { config, journal }: Project): Notification | undefined {
  if (event.type === "iteration.ended" && (event.outcome === "escalated" || event.outcome === "held")) {
    const { outcome: type, title: task, reason, iteration, entry, branch } = event;
    const next = event.installFails ? "" : ` Next: ${entry ? howToResume(event) : `loop land ${iteration}`}`;
    const sentence = `"${task}" is ${type}: ${reason}.${next}`;
    return {
      topic: `task ${task}`,
      gist: entry ?? `${type} ${event.waitsFor}`,
      sentence,
      event: { type, task, reason, iteration, entry, branch },
    };
  }
  if (event.type === "entry.cleared" && event.reopened && !event.withdrawn) {
    const { title: task, entry } = event;
    return {
      topic: `task ${task}`,
      gist: `reclaimed ${event.at}`,
      sentence: `"${task}" is reclaimed: its entry has cleared.`,
      event: { type: "reclaimed", task, entry },
    };
  }
  if (event.type === "paused") {
    const { cause, reason, until } = event.pause;
    const details = { type: "paused" as const, cause, reason, until: until && new Date(until).toISOString() };
    return { topic: "paused", gist: cause, sentence: describePause(event.pause, config.timezone), event: details };
  }
  if (event.type !== "run.ended") return undefined;
  // A pause has had its own notification, so the run that it stops sends none.
  const isPaused = (): boolean => (journal.state().pause?.until ?? 0) > event.at;
  const stoppedOnFault = event.exitCode === 2 || (event.exitCode === 3 && !isPaused());
  return stoppedOnFault ? stoppedNotification(event.reason) : undefined;
}

/** Slack reads <…> as a mention or link; Discord's Slack endpoint also pings on @everyone. */
function forSlack(text: string): string {
  const entities: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", "@": "@\u200b" };
  return clip(oneLine(text), 2000).replace(/[&<>@]/g, (char) => entities[char] ?? char);
}

/** Discord refuses a message without `content`, which is Markdown of up to 2,000 characters. Slack ignores these fields. */
function forDiscord(text: string): object {
  const content = oneLine(text)
    .replace(/[\\*_~`|[\]<>]/g, "\\$&")
    .replaceAll("@", "@\u200b");
  return { content: clip(content, 2000), allowed_mentions: { parse: [] } };
}

async function postToWebhook(url: string, json: object, signal: AbortSignal): Promise<void> {
  const client = (await import("../../lib/net/http.ts")).httpClient();
  const { ok, status } = await client
    .send({ url, method: "POST", json, signal, skipBody: true, stay: true })
    .finally(client.close);
  if (!ok) throw new Error(`status ${status}`);
}

async function pipeToCommand(
  { root, variables }: Project,
  command: string,
  payload: object,
  signal: AbortSignal,
): Promise<void> {
  const input = `${JSON.stringify(payload)}\n`;
  const { exitCode } = await runShell(command, {
    cwd: root,
    env: childEnvironment(variables),
    input,
    timeoutMs: DELIVERY_TIMEOUT_MS - 500,
    signal,
  });
  if (exitCode !== 0) throw new Error(exitCode === undefined ? "it took too long" : `exit ${exitCode}`);
}

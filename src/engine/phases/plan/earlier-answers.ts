import { answersIn } from "../../../interventions/parse/answers.ts";
import type { Log } from "../../../interventions/parse/entry.ts";
import { redact } from "../../../lib/secrets/scan.ts";
import { relatedTo, type Topic } from "../../../lib/text/relevance.ts";
import { clip, fenced, oneLine, type Part } from "../../../lib/text/text.ts";
import { wallClock } from "../../../lib/text/time.ts";
import { LOG_FILE } from "../../../model/config/paths.ts";
import type { Project } from "../../../project/project.ts";
import { tasksIn, type Tasks } from "../../../tasks/state/fold.ts";
import { section } from "../prompt-parts.ts";

/* What the owner has said about one task often settles a question of another. */

const MAX_TOTAL_CHARS = 4000;
const MAX_ANSWER_CHARS = 1000;
const MAX_QUESTION_CHARS = 250;
const MAX_RELATED = 12;
const MAX_NEWEST = 10;

interface EarlierAnswer {
  date: string;
  /** The title of the task that it was given for. */
  title: string;
  /** None for the words of `loop revise`. */
  question?: string;
  words: string;
}

interface Reader {
  topic: Topic;
  /** The title of the reader's own task, and what its prompt says already. */
  own?: { title: string; told: string };
}

/** The prompt section with the answers from the log and from `loop revise`. */
export async function earlierAnswers(project: Project, log: Log, reader: Reader, instruction: string): Promise<Part> {
  const chosen = chooseAnswers(allAnswers(log, tasksIn(project.journal).sentBack, project.config.timezone), reader);
  return (
    chosen.length > 0 &&
    section(
      "What the owner has answered before",
      `These were said of other work, and a later one outranks an earlier. ${instruction} ${LOG_FILE} has every answer to a question in full.`,
      fenced(await redact(chosen.join("\n"))),
    )
  );
}

/** Oldest first. Sending back a task that was escalated also clears its entry, with the same words. */
export function allAnswers(log: Log, sentBack: Tasks["sentBack"], timezone?: string): EarlierAnswer[] {
  const logged = answersIn(log).map(({ entry, clearing, words }) => ({
    date: clearing.date,
    title: entry.title,
    question: entry.context,
    words,
  }));
  const identity = ({ title, words }: { title: string; words: string }): string => oneLine(`${title} ${words}`);
  const inLog = new Set(sentBack.length > 0 ? logged.map(identity) : []);
  const journalled = sentBack
    .filter((sent) => !inLog.has(identity(sent)))
    .map(({ at, title, words }) => ({ date: wallClock(at, timezone).slice(0, 10), title, words }));
  return [...logged, ...journalled].sort((a, b) => a.date.localeCompare(b.date));
}

/** Those that are closest to the topic, and the newest, within a fixed size. They come and go oldest first. */
export function chooseAnswers(answers: EarlierAnswer[], { topic, own }: Reader): string[] {
  const newest = answers.filter(({ title, words }) => !(title === own?.title && isTold(words, own.told))).reverse();
  const related = relatedTo(topic, newest, describe).slice(0, MAX_RELATED);
  // A general rule shares no word with most tasks, so the very newest go before answers that are only loosely related.
  const wanted = new Set([...related.slice(0, 3), ...newest.slice(0, 2), ...related, ...newest.slice(0, MAX_NEWEST)]);
  const chosen = new Set<EarlierAnswer>();
  let room = MAX_TOTAL_CHARS;
  for (const answer of wanted) {
    const size = describe(answer).length + 1;
    if (size > room) continue;
    room -= size;
    chosen.add(answer);
  }
  return answers.filter((answer) => chosen.has(answer)).map(describe);
}

function isTold(words: string, told: string): boolean {
  return words.split("\n").every((line) => told.includes(line));
}

function describe({ date, title, question, words }: EarlierAnswer): string {
  const short = (text: string, maxChars: number): string => clip(oneLine(text.slice(0, 2 * maxChars)), maxChars);
  return [
    `${date}, on "${short(title, 120)}"`,
    question && `  Question: ${short(question, MAX_QUESTION_CHARS)}`,
    `  ${question === undefined ? "Sent the work back" : "Answer"}: ${short(words, MAX_ANSWER_CHARS)}`,
  ]
    .filter(Boolean)
    .join("\n");
}

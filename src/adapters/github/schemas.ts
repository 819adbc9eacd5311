import * as z from "zod";

/*
 * The fields of GitHub's answers that loop reads; all others are dropped unchecked. GitHub adds values to its enums
 * within one API version, so they are plain strings here, except where an unknown value would be taken for "closed".
 */

const text = z.string().nullish();
const openOrClosed = z.enum(["open", "closed"]);

export const ERROR = z.object({ message: z.string() });

export const LISTED_ISSUE = z.object({
  number: z.number(),
  title: z.string(),
  body: text,
  state_reason: text,
  created_at: z.string().optional(),
  /** Present when the issue is a pull request. */
  pull_request: z.object({}).nullish(),
});

export const ISSUE_STATE = z.object({
  state: openOrClosed,
  state_reason: text,
  /** GitHub may leave `merged_at` out here, even for a merged pull request. */
  pull_request: z.object({ merged_at: text }).nullish(),
});

export const PULL = z.object({
  html_url: z.string(),
  state: openOrClosed,
  merged_at: text,
  closed_at: text,
  body: text,
  base: z.object({ ref: z.string() }).optional(),
});
export type Pull = z.infer<typeof PULL>;

export const PULL_MERGE = z.object({ merged_at: z.string().nullable() });

export const PULL_MERGEABILITY = z.object({
  mergeable: z.boolean().nullish(),
  head: z.object({ sha: z.string() }).optional(),
});

export const REVIEW = z.object({
  id: z.number(),
  state: z.string(),
  body: text,
  /** Null when the account has been deleted. */
  user: z.object({ login: z.string() }).nullish(),
  author_association: z.string().optional(),
});
export type Review = z.infer<typeof REVIEW>;

export const REVIEW_COMMENT = z.object({
  pull_request_review_id: z.number().nullish(),
  path: z.string(),
  /** Null on an outdated comment, although GitHub's OpenAPI description does not say so. */
  line: z.number().nullish(),
  original_line: z.number().nullish(),
  body: z.string(),
});

export const PERMISSION = z.object({ permission: z.string() });

const STATUS = z.object({ state: z.string(), context: z.string(), description: text });
export const STATUSES = z.object({ statuses: z.array(STATUS) }).transform((page) => page.statuses);

const CHECK_RUN = z.object({
  id: z.number(),
  name: z.string(),
  conclusion: text,
  output: z.object({ title: text, summary: text, text, annotations_count: z.number().optional() }).optional(),
  app: z.object({ slug: z.string().optional() }).nullish(),
});
export type CheckRun = z.infer<typeof CHECK_RUN>;
export const CHECK_RUNS = z.object({ check_runs: z.array(CHECK_RUN) }).transform((page) => page.check_runs);

export const ANNOTATION = z.object({ path: z.string(), start_line: z.number(), message: text });

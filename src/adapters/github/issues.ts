import type { Github } from "./api.ts";
import { listAll } from "./client.ts";
import { LISTED_ISSUE } from "./schemas.ts";

export interface Issue {
  number: number;
  title: string;
  body: string;
  reopened: boolean;
  /** Such as 2026-11-02T14:05:00Z. */
  createdAt?: string;
}

/** Open issues with the label, oldest first. Their text is untrusted, and is returned unchanged. */
export async function labelledIssues(github: Github, label: string): Promise<Issue[]> {
  const issues = await listAll(github, "/issues", LISTED_ISSUE.array(), {
    labels: label,
    state: "open",
    sort: "created",
    direction: "asc",
  });
  return issues
    .filter((issue) => !issue.pull_request)
    .map(({ number, title, body, state_reason: reason, created_at: createdAt }) => ({
      createdAt,
      number,
      title,
      body: body ?? "",
      reopened: reason === "reopened",
    }));
}

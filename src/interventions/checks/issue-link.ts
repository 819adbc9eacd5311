/** The address of an issue or pull request; it captures the host, the repository and the number. */
export const ISSUE_LINK = String.raw`https?://([\w.:-]+)/([\w.-]+/[\w.-]+)/(?:issues|pull)/(\d+)`;

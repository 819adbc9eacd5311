/** Something that the user must fix. Printed without a stack trace; the command exits 2. */
export class UserError extends Error {
  readonly remedy: string;
  constructor(cause: string, remedy: string) {
    super(`${cause}\n${remedy}`);
    this.remedy = remedy;
  }
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): unknown {
  return (error as { code?: unknown } | undefined)?.code;
}

/** Any error as a cause and a remedy. */
export function explain(error: unknown): string {
  const message = messageOf(error);
  if (error instanceof UserError) return message;
  if (/ENOSPC|EDQUOT|EFBIG|No space left|quota exceeded|disk is full|couldn't write '/.test(message)) {
    return `The disk is full (${message}).\nFree some space and run again: the next run picks up the work.`;
  }
  if (/EACCES|EPERM|EROFS|EISDIR|Permission denied/.test(message))
    return `${message}\nCheck that this user can read and write that file.`;
  if (process.env.LOOP_DEBUG && error instanceof Error) return error.stack ?? message;
  return `${message}\nThis is unexpected. Run again with LOOP_DEBUG=1 for a stack trace.`;
}

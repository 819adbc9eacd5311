/**
 * Aborts `follower` when `leader` aborts, until the function that it gives is called. For a leader that lives as
 * long as the process: `AbortSignal.any` leaves a reference on it for every signal that was ever derived from it.
 */
export function forwardAbort(leader: AbortSignal, follower: AbortController): () => void {
  const abort = (): void => follower.abort(leader.reason);
  if (leader.aborted) abort();
  leader.addEventListener("abort", abort);
  return () => leader.removeEventListener("abort", abort);
}

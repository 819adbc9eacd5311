import picomatch from "picomatch";

/**
 * Matches repository paths against patterns as people write them. A pattern also covers what is below it,
 * and brackets and parentheses may be literal, as in `app/(auth)/[id]/**`. Case is ignored, as some file systems do.
 */
export function pathMatcher(patterns: string[]): (path: string) => boolean {
  const globs = patterns
    .map((pattern) => pattern.trim().replace(/^\.?\/+|\/+$/g, ""))
    .filter(Boolean)
    .flatMap((glob) => [glob, glob.replace(/[()[\]]/g, "\\$&")])
    .flatMap((glob) => (/^\*[^/]*$/.test(glob) ? `**/${glob}` : glob))
    .flatMap((glob) => [glob, `${glob}/**`]);
  const matches = picomatch([...new Set(globs)], { dot: true, nocase: true, nonegate: true });
  return (path) => path !== "" && matches(path.normalize("NFC").replace(/[\n\r]/g, "?"));
}

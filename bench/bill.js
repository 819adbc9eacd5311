// Bytes at the API's relative prices.
import { createHash } from "node:crypto";

const PRICES = { cached: 0.1, fresh: 1.25, output: 5 };

/** A request's blocks in the order of the cache: tools, system prompt, messages. */
function blocksOf({ tools = [], system = [], messages }) {
  const listed = (content) => (typeof content === "string" ? [{ type: "text", text: content }] : content);
  // The API takes this line for a header, and does not pass it to the model.
  const prompt = listed(system).filter(({ text }) => !text.startsWith("x-anthropic-billing-header"));
  return [...tools, ...prompt, ...messages.flatMap(({ content }) => listed(content))];
}

/** The bill of each request. A prefix is cached if an earlier request marked its end with `cache_control`. */
export function billsOf(requests) {
  const marked = new Set();
  return requests.map(({ body, reply }) => {
    const hash = createHash("sha256");
    let bytes = 0;
    let cached = 0;
    const marks = [];
    for (const { cache_control: mark, ...block } of blocksOf(JSON.parse(body))) {
      const text = JSON.stringify(block);
      bytes += Buffer.byteLength(text);
      const prefix = hash.update(text).copy().digest("hex");
      if (marked.has(prefix)) cached = bytes;
      if (mark) marks.push(prefix);
    }
    for (const prefix of marks) marked.add(prefix);
    return (
      cached * PRICES.cached +
      (bytes - cached) * PRICES.fresh +
      Buffer.byteLength(JSON.stringify(reply)) * PRICES.output
    );
  });
}

/** A request as the API's cache sees it: tools, system prompt and messages, without the marks. */
export function cachedPrefixOf({ body }) {
  const { tools, system, messages } = JSON.parse(body);
  const listed = (content) => (typeof content === "string" ? [{ type: "text", text: content }] : content);
  const prompt = system.filter(({ text }) => !text.startsWith("x-anthropic-billing-header"));
  const blocks = [...tools, ...prompt, ...messages.flatMap(({ content }) => listed(content))];
  return blocks.map((block) => JSON.stringify({ ...block, cache_control: undefined })).join("\n");
}

export const lastOfPlan = (w) => w.requests.findLast(({ phase }) => phase === "plan");

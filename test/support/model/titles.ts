/*
 * Every title that the model's owner or planner can write, with what it really means: which box it belongs to, and
 * what it asks for. The code under test never sees this table.
 */

/** By hidden id: a box's first title, and a wholly different one for the same box. */
const NAMES = {
  invoices: ["Export the invoices", "Produce a billing spreadsheet"],
  cpp: ["Add C++ bindings", "Wrap our native library"],
  csharp: ["Add C# bindings", "Ship one dotnet package"],
  reports: ["Send weekly reports", "Mail out Monday digests"],
};
const TRAITS = ["hasTypo", "isLonger", "isRenamed"];
const ADDED_WORDS = " for admins";

export const BOXES = Object.keys(NAMES);
/** A task that is given as `--task`, and has no box. */
export const ASKED = "Rotate the logs";

/** Swaps two letters in the last word. */
const withTypo = (title) => title.replace(/(\w)(\w)(\w\w)$/, "$2$1$3");

const variants = [];
function addVariants(box, name, traits) {
  for (const hasTypo of [false, true])
    for (const isLonger of [false, true]) {
      const title = (hasTypo ? withTypo(name) : name) + (isLonger ? ADDED_WORDS : "");
      const demands = [...(isLonger ? ["the longer title"] : []), ...(traits.isRenamed ? ["the new name"] : [])];
      variants.push({ box, title, demands, hasTypo, isLonger, ...traits });
    }
}
for (const box of BOXES) {
  addVariants(box, NAMES[box][0], { isRenamed: false });
  addVariants(box, NAMES[box][1], { isRenamed: true });
  addVariants(`${box}/1`, `Design ${box} storage`, { isRenamed: false, parent: box });
  addVariants(`${box}/2`, `Finish ${box} screens`, { isRenamed: false, parent: box });
}
addVariants("asked", ASKED, { isRenamed: false });
const byTitle = new Map(variants.map((variant) => [variant.title, variant]));

/** Takes a part's full title too. Undefined for a title that loop has made up, as for a repair. */
export function meaningOf(title) {
  return byTitle.get(title.split(" › ").at(-1));
}

export function firstTitle(box) {
  return variants.find((variant) => variant.box === box).title;
}

/** The same box's title with other traits, such as `{ hasTypo: false }`. */
export function retitled(title, traits) {
  const wanted = { ...meaningOf(title), ...traits };
  const fits = (variant) => ["box", ...TRAITS].every((name) => variant[name] === wanted[name]);
  return variants.find(fits)?.title ?? title;
}

export function mergeTitles(...titles) {
  const [base, ours, theirs] = titles.map(meaningOf);
  const changed = (trait) => [trait, ours[trait] === base[trait] ? theirs[trait] : ours[trait]];
  return retitled(ours.title, Object.fromEntries(TRAITS.map(changed)));
}

/** All that a text asks for. A typo changes none of it. */
export function demandsOf({ title, detail }) {
  return [...(meaningOf(title)?.demands ?? []), ...(detail.match(/Must \d+/g) ?? [])];
}

export function boxOf({ title }) {
  return meaningOf(title)?.box ?? "repair";
}

/** Equal for two texts of a box that differ by no more than typos. */
export function textOf(task) {
  return `${demandsOf(task)} ${task.detail.match(/After: /g)}`;
}

import { newBox, OPEN, OWNERS_TICK, readBoxes, writeBoxes } from "./backlog.ts";
import { BOXES, meaningOf, retitled } from "./titles.ts";
import { wantAgain } from "./truth.ts";
import { fastForward } from "./world.ts";

/* What the owner does to the backlog. Each edit names the boxes that it can be made to, and changes one of them. */

const isOpen = ({ mark }) => mark === OPEN;
const isTicked = ({ mark }) => mark !== OPEN;
const isWhole = ({ title }) => meaningOf(title).parent === undefined;
const remove = (box, { siblings }) => siblings.splice(siblings.indexOf(box), 1);

const EDITS = {
  "mend a typo": {
    fits: () => true,
    make: (box) => (box.title = retitled(box.title, { hasTypo: !meaningOf(box.title).hasTypo })),
  },
  "add a requirement": {
    fits: isOpen,
    make: (box, { world }) => (box.detail += `Must ${box.detail.length}${world.truth.cause}\n`),
  },
  "add words to a title": {
    fits: (box) => isOpen(box) && !meaningOf(box.title).isLonger,
    make: (box) => (box.title = retitled(box.title, { isLonger: true })),
  },
  rename: {
    fits: (box) => isOpen(box) && isWhole(box) && !meaningOf(box.title).isRenamed,
    make(box) {
      box.detail += `Was: ${box.title}\n`;
      box.title = retitled(box.title, { isRenamed: true });
    },
  },
  "add a prerequisite": {
    fits: (box) => isOpen(box) && isWhole(box) && !box.detail.includes("After:"),
    make(box, { siblings }) {
      const other = siblings.at(siblings.indexOf(box) - 1);
      box.detail += `After: ${other === box ? "A task that nobody has written" : other.title}\n`;
    },
  },
  reorder: {
    fits: isWhole,
    make: (box, place) => place.siblings.unshift(...remove(box, place)),
  },
  delete: { fits: isOpen, make: remove },
  archive: { fits: isTicked, make: remove },
  "move under Won't do, or back": {
    fits: (box) => isOpen(box) && isWhole(box),
    make: (box) => (box.isSetAside = !box.isSetAside),
  },
  "tick by hand": { fits: (box) => isOpen(box) && !box.isSetAside, make: (box) => (box.mark = OWNERS_TICK) },
  untick: {
    fits: (box) => isTicked(box) && !box.isSetAside,
    make(box, { world }) {
      box.mark = OPEN;
      wantAgain(world.truth, box.id);
    },
  },
};

export const OWNER_EDITS = {
  ...Object.fromEntries(Object.entries(EDITS).map(([name, edit]) => [name, editOneBox(edit)])),
  "add a box": (world, move) =>
    editBacklog(world, move, (boxes) => {
      const copies = [world.repo.at(world.repo.tip).backlog, world.clones[0].checkout.text].flatMap(readBoxes);
      const id = pick(
        BOXES.filter((one) => !copies.some((box) => box.id === one)),
        move,
      );
      if (!id) return undefined;
      wantAgain(world.truth, id);
      boxes.push(newBox(id));
      return id;
    }),
};

export function pick(options, { which }) {
  return options[which % options.length];
}

function editOneBox({ fits, make }) {
  return (world, move) =>
    editBacklog(world, move, (boxes) => {
      const box = pick(boxes.flatMap((whole) => [whole, ...whole.parts]).filter(fits), move);
      const siblings = boxes.find(({ parts }) => parts.includes(box))?.parts ?? boxes;
      if (box) make(box, { siblings, world });
      return box?.id;
    });
}

/** In the owner's checkout, or with `isCommitted` on the branch, as from another machine. Gives what was edited. */
function editBacklog(world, { isCommitted }, change) {
  const { repo, clones } = world;
  fastForward(clones[0]);
  const { checkout } = clones[0];
  const boxes = readBoxes(isCommitted ? repo.at(repo.tip).backlog : checkout.text);
  const edited = change(boxes);
  if (!edited) return undefined;
  if (isCommitted) repo.push({ backlog: writeBoxes(boxes) });
  else checkout.text = writeBoxes(boxes);
  return `${edited}, ${isCommitted ? "committed" : "uncommitted"}`;
}

/*
 * The trailers that say what is done, speak for a person, or steer a tool. Their place in a message does not tell them
 * from prose, since a squash merge moves them and their readers look everywhere. Their key and their value do.
 */

const OWN = "Loop-(Task|Slice|Title|Version|Iteration|Base|Entry|Issue|Answers|Kept|After)";
const SIGNATURE =
  /^((signed-off|(co-)?(authored|developed)|reviewed|approved|acked|tested|reported|suggested|helped)-by|on-behalf-of)$/i;
const ADDRESS = /^([^<>]{0,100}<[^\s<>@]+@[^\s<>]+>|[^\s@]+@[^\s@]+\.\p{L}+(,|$))/u;
const NAME = /^(@\S+|\p{Lu}\S*( \p{Lu}\S*){0,3})$/u;

/** A key is reserved where the rest of its line fits the value. */
const RESERVED: { key: RegExp; value: RegExp }[] = [
  { key: /^Loop-[A-Z]\w*$/, value: /^/ },
  // git is asked for the commits that hold these words, even at the end of a longer one. It finds a trailer in any case.
  { key: new RegExp(`${OWN}$`), value: /^/ },
  { key: new RegExp(`^${OWN}$`, "i"), value: /^/ },
  // Anything but a phrase such as "handle null keys".
  { key: SIGNATURE, value: /^(?!\p{Ll}\S* \S+ \S)|@/u },
  // "Blessed-by: Ann Lee" signs. "sorted-by: name" and "order-by: Name" do not.
  { key: /-by$|^cc$/i, value: ADDRESS },
  { key: /(ed|en|off)-by$|^cc$/i, value: NAME },
  { key: /^(Change-Id|Release-As|skip-checks)$/i, value: /^(\S*$|v?\d|true\b)/ },
];

/** A key and its colon. It has a value only in the look-ahead, so that a key within a value is found too. */
const KEY = /(?<![\w-])-*(\w[\w-]*)[\s:]*:(?=(.{0,300}))/g;

/** Is this line of a message's body such a trailer? It may be indented, quoted or in a list. */
export function isReservedTrailer(line: string): boolean {
  const [, key = "", value = ""] = /^\W*(\w[\w-]*)[\s:]*:(.*)/.exec(line) ?? [];
  return SIGNATURE.test(key) || isReserved(key, value);
}

/** Takes the colon from each such key, which leaves the words and no trailer. */
export function withoutReservedKeys(text: string): string {
  const defused = text.replace(KEY, (match, key: string, value: string) =>
    isReserved(key, value) ? match.slice(0, match.indexOf(key) + key.length) : match,
  );
  return defused === text ? text : withoutReservedKeys(defused);
}

function isReserved(key: string, value: string): boolean {
  return RESERVED.some((reserved) => reserved.key.test(key) && reserved.value.test(value.trim()));
}

/** `${NAME}`, `$NAME`, `%NAME%`, `%s`, `{name}`, `<name>`, `[name]`, and a row of stars or x's. */
const TEMPLATE =
  /^(\$\{[^{}]*\}|\$\(.*\)|\$[A-Z_][A-Z\d_]*|%[A-Z_]+%|%s|%\(\w+\)s|[#$]?[{<[]+[\w .-]*[}>\]]+|[*xX.]+)$/;
const PLACEHOLDER_WORD =
  /^((my|your|the|some|db|database|test|dummy|fake|example)[-_]?){0,3}(pass(w(or)?d)?|pwd?|secret|(api[-_]?)?(key|token)|change[-_]?(me|it)|placeholder|redacted)([-_]?here)?$/i;
/** Names that no real server has. */
const NO_REAL_HOST = /^(localhost|127\.0\.0\.1|\[::1\]|[a-z]+|([\w.-]+\.)?(example(\.(com|org|net))?|test|invalid))$/;
/** Containers, and the machine that they run on. */
const CONTAINER = /^([a-z][a-z\d_-]*|host\.(docker|containers)\.internal)$/;
/** `$db_password`, `POSTGRES_PASSWORD`, `your-redis-password`. */
const NAMES_A_PASSWORD =
  /^(\$[a-z_]*([pP](ass(wd|word)?|wd?)|[sS]ecret|[tT]oken)|([A-Z]+_)+(PASS(WD|WORD)?|PWD?|SECRET|TOKEN)|your([-_][a-z]+)*[-_](password|secret|token))$/;
/** What the servers' own images and guides use. */
const DEFAULT_PASSWORD =
  /^(postgres(ql)?|mysql|mariadb|mongo(db)?|redis|rabbit(mq)?|root|admin|guest|user|test|dev|example)$/i;
const LOOKALIKES: Record<string, string | undefined> = { 0: "o", 1: "i", 3: "e", 4: "a", 5: "s", $: "s" };

/** Is it a stand-in for a credential, such as `${TOKEN}` or `your_api_key`? */
export function isPlaceholder(value: string): boolean {
  return TEMPLATE.test(value) || PLACEHOLDER_WORD.test(value);
}

/** An address as READMEs and tests show one: with a placeholder for a password, or a plain word on no real host. */
export function isExampleAddress(value: string): boolean {
  const [, password, host = ""] = /^[\w+:]+\/\/[^\s:/@]*:([^\s/]+)@([\w.-]+|\[::1\])?/.exec(value) ?? [];
  if (password === undefined) return false;
  if (isPlaceholder(password) || NAMES_A_PASSWORD.test(password)) return true;
  if (NO_REAL_HOST.test(host)) return /^[a-z_-]{1,12}\d{0,3}$/.test(password) || isWellKnown(password);
  return CONTAINER.test(host) && isWellKnown(password);
}

/** Such as `postgres`, `s3cr3t` and `Password123`. */
function isWellKnown(password: string): boolean {
  const word = password.replace(/(1|12|123|1234)?!?$/, "").replace(/[\d$]/g, (sign) => LOOKALIKES[sign] ?? sign);
  return PLACEHOLDER_WORD.test(word) || DEFAULT_PASSWORD.test(word);
}

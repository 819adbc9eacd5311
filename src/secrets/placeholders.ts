/** `${NAME}`, `$NAME`, `%NAME%`, `%s`, `{name}`, `<name>`, `[name]`, and a row of stars or x's. */
const TEMPLATE =
  /^(\$\{[^{}]*\}|\$\(.*\)|\$[A-Z_][A-Z\d_]*|%[A-Z_]+%|%s|%\(\w+\)s|[#$]?[{<[]+[\w .-]*[}>\]]+|[*xX.]+)$/;
const STOCK_WORD =
  /^((my|your|the|some|db|test|dummy|fake|example)[-_]?)?(pass(w(or)?d)?|pwd?|secret|(api[-_]?)?(key|token)|change[-_]?(me|it)|placeholder|redacted)([-_]?here)?$/i;
/** Names that no real server has. */
const NO_REAL_HOST = /^(localhost|127\.0\.0\.1|\[::1\]|[a-z]+|([\w.-]+\.)?(example(\.(com|org|net))?|test|invalid))$/;

/** Does it only stand where a credential would? */
export function isPlaceholder(value: string): boolean {
  return TEMPLATE.test(value) || STOCK_WORD.test(value);
}

/** An address as READMEs and tests show one: with a placeholder for a password, or a plain word on no real host. */
export function isExampleAddress(value: string): boolean {
  const [, password, host = ""] = /^[\w+:]+\/\/[^\s:/@]*:([^\s/]+)@([\w.-]+|\[::1\])?/.exec(value) ?? [];
  if (password === undefined) return false;
  return isPlaceholder(password) || (/^[a-z_-]{1,12}\d{0,3}$/.test(password) && NO_REAL_HOST.test(host));
}

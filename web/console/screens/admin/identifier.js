// The name that the API knows something by, made from the name that people see.

const MAX_LENGTH = 64;

/**
 * "Wi-Fi Schlüssel" becomes `wi-fi-schlussel`, or with `_` as the separator `wi_fi_schlussel`.
 *
 * @param {string} name
 * @param {"-" | "_"} separator
 */
export function identifierOf(name, separator) {
  const withoutAccents = name.normalize("NFKD").replace(/\p{M}/gu, "");
  const words = withoutAccents.toLowerCase().match(/[a-z0-9]+/g) ?? [];
  return words.join(separator).slice(0, MAX_LENGTH);
}

/**
 * Keeps an identifier in step with a name, until the user writes one of their own.
 *
 * @param {HTMLInputElement} name
 * @param {HTMLInputElement} identifier
 * @param {"-" | "_"} separator
 */
export function followName(name, identifier, separator) {
  let suggestion = identifier.value;
  name.addEventListener("input", () => {
    if (identifier.value !== suggestion && identifier.value !== "") return;
    suggestion = identifierOf(name.value, separator);
    identifier.value = suggestion;
    identifier.dispatchEvent(new Event("input", { bubbles: true }));
  });
}

// Random passwords, from the browser's own generator.

/** No `l`, `I`, `1`, `O` or `0`, since a password may be read out over the phone. */
const LETTERS_AND_DIGITS = ["abcdefghijkmnopqrstuvwxyz", "ABCDEFGHJKLMNPQRSTUVWXYZ", "23456789"];
const SYMBOLS = "!#%*+-=?@_";

/**
 * It has at least one character of each kind, as many systems demand.
 *
 * @param {{ length?: number, symbols?: boolean }} [options]
 */
export function generatePassword({ length = 20, symbols = true } = {}) {
  const kinds = symbols ? [...LETTERS_AND_DIGITS, SYMBOLS] : LETTERS_AND_DIGITS;
  const alphabet = kinds.join("");
  if (length < kinds.length) throw new RangeError(`a password needs at least ${kinds.length} characters`);
  for (;;) {
    const characters = Array.from({ length }, () => alphabet.charAt(randomBelow(alphabet.length)));
    if (kinds.every((kind) => characters.some((character) => kind.includes(character)))) return characters.join("");
  }
}

/**
 * Draws again rather than taking a remainder, which would favour some characters.
 *
 * @param {number} limit At most 256.
 */
function randomBelow(limit) {
  for (;;) {
    const [byte = limit] = crypto.getRandomValues(new Uint8Array(1));
    if (byte < limit) return byte;
  }
}

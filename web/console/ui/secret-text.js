// Showing a secret so that it can be read out without a mistake.

import { h } from "../core/dom.js";

/**
 * A secret as text, with digits and marks in colours of their own and spaces made visible.
 *
 * @param {string} secret
 */
export function secretText(secret) {
  // Colours help with a password. A note or a key is easier to read plain.
  if (secret.length > 128 || secret.trim().includes("\n")) return h("span.secret-text.long", { translate: "no" }, secret);
  const runs = secret.match(/\d+|\s|[\p{L}\p{M}]+|[^\d\s\p{L}\p{M}]+/gu) ?? [];
  return h("span.secret-text", { translate: "no" }, runs.map(colouredRun));
}

/** @param {string} run */
function colouredRun(run) {
  if (/^[\p{L}\p{M}]/u.test(run)) return run;
  if (run === "\n") return h("span.line-end", run);
  if (/^\s/.test(run)) return h("span.space", run);
  return h(/^\d/.test(run) ? "span.digit" : "span.mark", run);
}

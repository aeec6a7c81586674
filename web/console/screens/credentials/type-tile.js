// The picture that stands before a credential's name.

import { tile } from "../../ui/page.js";

/**
 * The types that a new installation has, by name. Any other gets a key.
 *
 * @type {Map<string | undefined, import("../../ui/icons.js").IconName>}
 */
const ICONS = new Map([
  ["Wi-Fi", "wifi"],
  ["SSH key", "terminal"],
  ["License key", "licence"],
]);

/** @param {{ name: string } | null | undefined} type Where the user may see it. */
export function typeTile(type) {
  return tile(ICONS.get(type?.name) ?? "key");
}

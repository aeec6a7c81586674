// Narrowing a list of credentials to one restriction. The word is a name, so it stays out of the address.

import { fill, h } from "../../core/dom.js";
import { recall, remember } from "../../core/navigation.js";

/**
 * It is hidden while no word is known.
 *
 * @param {string[]} inUse Empty for those who may not read the catalog. They get the words of the rows that they have seen.
 * @param {() => void} onChange
 */
export function restrictionFilter(inUse, onChange) {
  const words = new Set([...inUse, recall("restriction")].filter((word) => word !== ""));
  const element = h("select", { "aria-label": "Restriction" });
  element.addEventListener("change", () => {
    remember("restriction", element.value);
    onChange();
  });

  /** @param {{ restriction?: string | null }[]} rows */
  function learnFrom(rows) {
    for (const { restriction } of rows) {
      if (restriction) words.add(restriction);
    }
    // Filling it again would disturb someone who has it open.
    if (element.length === words.size + 1) return;
    const options = [...words].sort().map((word) => h("option", { value: word }, word));
    fill(element, h("option", { value: "" }, "Any restriction"), options);
    element.value = recall("restriction");
    element.hidden = words.size === 0;
  }

  return { element, learnFrom };
}

// Grants a restriction that has no checkbox. Setting a word takes its node, so the node has to come first.

import { fill, h } from "../../core/dom.js";
import { canGrant, loadRestrictions } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { AS_TYPED, field } from "../../ui/fields.js";
import { restrictionNode } from "../credentials/marks.js";
import { isWord, typedWord, WORD_RULE } from "./restrictions.js";

const HINT = "A restriction can be granted before any credential carries it.";

/** @param {(node: string) => void} onAdd */
export function wordAdder(onAdd) {
  // Without a name it is no part of what the form holds.
  const input = h("input", { placeholder: "Such as backup", ...AS_TYPED });
  const adder = button({ label: "Grant", name: "Grant this word", icon: "plus", run: add });
  const element = field({ name: "restrictionWord", label: "Another word", hint: HINT }, input, h("div.with-buttons", input, adder));
  element.classList.add("word-adder");

  async function add() {
    const word = typedWord(input.value);
    if (!isWord(word)) return showProblem(WORD_RULE);
    const node = restrictionNode(word);
    await loadRestrictions([node]);
    if (!canGrant(node)) return showProblem(`You do not hold ${node}, so you cannot grant it.`);
    input.value = "";
    onAdd(node);
  }

  /** @param {string} problem */
  function showProblem(problem) {
    const place = element.querySelector(".error");
    if (place) fill(place, problem);
    input.ariaInvalid = "true";
    input.focus();
  }

  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    // Enter in this box must not send the form around it.
    event.preventDefault();
    adder.click();
  });
  return element;
}

// The companies of a scope in a form: a picker that adds one, and a chip for each.

import { h } from "../../core/dom.js";
import { can } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { findCompanies, picker } from "../../ui/picker.js";
import { lock } from "../../ui/states.js";

/** A scope can have thousands. The rest are in the form all the same, and show when asked for. */
const SHOWN_AT_FIRST = 24;

/**
 * @param {string} fieldName Under which a form gets their ids.
 * @param {Api.NamedScopeFragment | null | undefined} scope
 */
export function companyChips(fieldName, scope) {
  const names = new Map(scope?.companies?.map(({ id, name }) => [id, name]));
  // An id without a name stays in the list, so that saving never widens or narrows a scope unseen.
  for (const id of scope?.companyIds ?? []) {
    if (!names.has(id)) names.set(id, "A deleted or hidden company");
  }
  const saved = [...names].map(([id, name]) => chip(id, name));
  const folded = saved.slice(SHOWN_AT_FIRST);
  for (const element of folded) element.hidden = true;

  const chips = h("ul.chips", { "aria-label": "Chosen companies" }, saved);
  const adder = picker({ label: "Add a company", placeholder: "Add a company", find: findCompanies, staysEmpty: true, onPick });
  const unfolder = h("div", { hidden: folded.length === 0 }, button({ label: `Show all ${saved.length.toLocaleString()}`, small: true, run: unfold }));

  /** @param {{ id: string, name: string } | null} company */
  function onPick(company) {
    if (!company) return;
    const present = chips.querySelector(`[value="${CSS.escape(company.id)}"]`)?.parentElement;
    const element = present ?? chips.appendChild(chip(company.id, company.name));
    element.hidden = false;
    element.scrollIntoView({ block: "nearest" });
  }

  function unfold() {
    for (const element of folded) element.hidden = false;
    unfolder.hidden = true;
    folded[0]?.querySelector("button")?.focus();
  }

  /**
   * @param {string} id
   * @param {string} name
   */
  function chip(id, name) {
    const run = () => {
      element.remove();
      adder.input.focus();
    };
    const remove = button({ label: `Remove ${name}`, icon: "close", iconOnly: true, kind: "quiet", small: true, run });
    const element = h("li", h("input", { type: "hidden", name: fieldName, value: id }), h("span", { title: name }, name), remove);
    return element;
  }

  const wayToAdd = can("company.fetch.many") ? adder : lock(["company.fetch.many"]);
  return h("div.scope-list", wayToAdd, chips, h("small", "No company is chosen yet."), unfolder);
}

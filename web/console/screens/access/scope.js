// The companies that a role, a user or an API key reaches: in words, and as part of a form.

import { gql } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { plural } from "../../core/format.js";
import { href } from "../../core/navigation.js";
import { checkbox, fieldGroup } from "../../ui/fields.js";
import { inputError } from "../../ui/form.js";
import { companyChips } from "./company-chips.js";

/** @import { Values } from "../../ui/form.js" */

/** The operation sets `$withCompanies` to whether the user holds `company.fetch`. */
export const NAMED_SCOPE = gql(`fragment NamedScope on CompanyScope {
  mode companyIds
  companies @include(if: $withCompanies) { id name }
}`);

const MODE = "companyScope.mode";
const IDS = "companyScope.companyIds";

/** How many companies a page names before it counts the rest. */
const MAX_NAMED = 12;

const MODES = /** @type {const} */ ([
  ["ALL", "All companies"],
  ["ONLY", "Only some"],
  ["EXCEPT", "All except some"],
]);

/**
 * Such as "All but 2 companies".
 *
 * @param {{ mode: Api.ScopeMode, companyIds: string[] }} scope
 */
export function scopeSummary({ mode, companyIds }) {
  const companies = plural(companyIds.length, "company", "companies");
  if (mode === "ONLY") return companyIds.length === 0 ? "No company" : companies;
  return companyIds.length === 0 ? "All companies" : `All but ${companies}`;
}

/**
 * The same, with the companies by name where the user may get them.
 *
 * @param {Api.NamedScopeFragment} scope
 */
export function scopeInFull(scope) {
  const named = (scope.companies ?? []).slice(0, MAX_NAMED);
  if (named.length === 0) return scopeSummary(scope);
  const links = named.flatMap(({ id, name }, index) => [index > 0 && ", ", h("a", { href: href(`companies/${id}`) }, name)]);
  const others = scope.companyIds.length - named.length;
  return h("p", scope.mode === "ONLY" ? "Only " : "All except ", links, others > 0 && ` and ${others.toLocaleString()} more`);
}

/**
 * @param {Api.NamedScopeFragment | null | undefined} scope
 * @param {string} hint
 */
export function scopeFields(scope, hint) {
  const chosenMode = scope?.mode ?? "ALL";
  const list = companyChips(IDS, scope);
  list.hidden = chosenMode === "ALL";
  const modes = MODES.map(([value, label]) => {
    const onchange = () => (list.hidden = value === "ALL");
    return checkbox({ name: MODE, label, value, checked: value === chosenMode, attributes: { type: "radio", onchange } });
  });
  return fieldGroup({ title: "Companies", hint, name: "companyScope" }, h("div.choices", modes), list);
}

/**
 * The scope that `scopeFields` holds.
 *
 * @param {Values} values
 * @returns {Api.CompanyScopeInput}
 */
export function scopeIn(values) {
  const mode = /** @type {Api.ScopeMode} */ (values.text(MODE));
  const companyIds = mode === "ALL" ? [] : values.all(IDS);
  if (mode === "EXCEPT" && companyIds.length === 0) {
    throw inputError("companyScope", "Add the companies to leave out, or choose all companies.");
  }
  return { mode, companyIds };
}

/**
 * The same, but `undefined` if it was not touched.
 *
 * @param {Values} values
 */
export function editedScopeIn(values) {
  return values.isChanged(MODE) || values.isChanged(IDS) ? scopeIn(values) : undefined;
}

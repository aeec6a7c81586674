// The catalog as checkboxes beside the patterns as text. The text is what is saved, and each follows the other.

import { fill, h, newId } from "../../core/dom.js";
import { canGrant, isRestriction } from "../../core/viewer.js";
import { checkbox, field } from "../../ui/fields.js";
import { icon } from "../../ui/icons.js";
import { nodeList } from "../../ui/states.js";
import { filterBox } from "../../ui/table.js";
import { toast } from "../../ui/toast.js";
import { describeNode, matchesText, nodesIn, restrictionEntry, RESTRICTIONS } from "./catalog.js";
import { problemList } from "./pattern-problems.js";
import { grants, patternsIn, withNodes, withoutNode } from "./patterns.js";
import { isWord, wordOf } from "./restrictions.js";
import { wordAdder } from "./word-adder.js";

/** @import { CatalogNode, Category } from "./catalog.js" */

const SYNTAX = /** @type {const} */ ([
  ["credential.*", "all below it, future nodes too"],
  ["credential.?.fetch", "any one word"],
  ["role.[read,list]", "one of these words"],
  ["credential.<purge>", "any one word but these"],
]);

/**
 * A form gets the text under the name `permissions`.
 *
 * @param {Category[]} categories
 * @param {string[]} patterns
 */
export function permissionEditor(categories, patterns) {
  const known = nodesIn(categories);
  const text = h("textarea.mono", { name: "permissions", spellcheck: "false", autocapitalize: "none" }, patterns.join("\n"));
  const count = h("span.muted", { role: "status" });
  const problems = problemList(patterns, known);
  const restrictions = groupOf(categories.find(({ key }) => key === RESTRICTIONS.key) ?? RESTRICTIONS);
  const groups = categories.map((category) => (category.key === RESTRICTIONS.key ? restrictions : groupOf(category)));
  if (!groups.includes(restrictions)) groups.push(restrictions);
  const adder = wordAdder(grantWord);
  restrictions.element.append(adder);
  for (const pattern of patterns) {
    if (isRestriction(pattern) && isWord(wordOf(pattern))) offerWord(pattern);
  }

  /** @param {Category} category */
  function groupOf({ name, nodes }) {
    const rows = nodes.map((entry) => nodeRow(entry, onToggle));
    return { rows, element: h("fieldset.node-group", h("legend", name), rows.map((row) => row.element)) };
  }

  /**
   * Gives a checkbox to a word that the catalog lacks.
   *
   * @param {string} node
   */
  function offerWord(node) {
    if (known.includes(node)) return;
    const row = nodeRow(restrictionEntry(node), onToggle);
    known.push(node);
    restrictions.rows.push(row);
    adder.before(row.element);
  }

  /** @param {string} node */
  function grantWord(node) {
    offerWord(node);
    setPatterns(withNodes(patternsIn(text.value), [node]));
  }

  function showText() {
    const current = patternsIn(text.value);
    for (const row of groups.flatMap((group) => group.rows)) row.show(current);
    const granted = known.filter((node) => current.some((pattern) => grants(pattern, node)));
    fill(count, `${granted.length} of ${known.length} granted`);
    problems.check(current);
  }

  /** @param {string[]} next */
  function setPatterns(next) {
    text.value = next.join("\n");
    text.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /**
   * Replaces patterns that the user may have written with care, so it can be taken back.
   *
   * @param {string[]} next
   * @param {string} message
   */
  function replacePatterns(next, message) {
    const before = patternsIn(text.value);
    setPatterns(next);
    if (before.length > 0) toast(message, { undo: async () => setPatterns(before) });
  }

  /**
   * @param {CatalogNode} entry
   * @param {boolean} isChecked
   */
  function onToggle({ node, dependencies }, isChecked) {
    const current = patternsIn(text.value);
    if (isChecked) return setPatterns(withNodes(current, [...dependencies.filter((other) => canGrant(other)), node]));
    const next = withoutNode(current, node, known);
    const wider = current.find((pattern) => pattern !== node && grants(pattern, node));
    if (wider) replacePatterns(next, `${wider} was replaced by the rest of what it granted`);
    else setPatterns(next);
  }

  /** @param {string} search */
  function onSearch(search) {
    for (const { element, rows } of groups) {
      for (const row of rows) row.element.hidden = !matchesText(row.entry, search);
      element.hidden = rows.every((row) => row.element.hidden);
    }
    if (search === "") restrictions.element.hidden = false;
    noMatch.hidden = groups.some((group) => !group.element.hidden);
  }

  const noMatch = h("p.card-body.muted", { hidden: true }, "No permission matches.");
  const catalog = h("div.node-choices", groups.map((group) => group.element), noMatch);
  const filter = filterBox({ label: "Filter permissions", value: "", onSearch });
  // Enter in this box must not send the form around it.
  filter.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  const hasFields = categories.some(({ nodes }) => nodes.some((entry) => entry.usedIn.length > 0));
  const head = h("div.node-choices-head", filter, count, hasFields && fieldsSwitch(catalog));
  const side = h("div.pattern-side", field({ name: "permissions", label: "Patterns" }, text), problems.element, syntaxHelp());

  text.addEventListener("input", showText);
  showText();
  return { element: h("div.permission-editor", h("div.node-box", head, catalog), side), replacePatterns };
}

/**
 * The patterns that the editor holds, or `undefined` if it was not touched.
 *
 * @param {import("../../ui/form.js").Values} values
 */
export function editedPatternsIn(values) {
  return values.isChanged("permissions") ? patternsIn(values.text("permissions")) : undefined;
}

/** @param {HTMLElement} catalog */
function fieldsSwitch(catalog) {
  const onchange = () => catalog.classList.toggle("with-fields");
  // Without a name it is no part of what the form holds.
  return checkbox({ name: "", label: "Show the fields that each guards", attributes: { onchange } });
}

function syntaxHelp() {
  const examples = SYNTAX.map(([example, meaning]) => h("div", h("dt", h("code", example)), h("dd", meaning)));
  return h("div.pattern-help", h("p", "One on each line. A pattern can stand for many nodes:"), h("dl", examples));
}

/**
 * @param {CatalogNode} entry
 * @param {(entry: CatalogNode, isChecked: boolean) => void} onToggle
 */
function nodeRow(entry, onToggle) {
  const { node, dependencies, usedIn } = entry;
  const notes = h("small.node-notes", { id: newId() });
  const input = h("input", { type: "checkbox", value: node, "aria-describedby": notes.id });
  input.addEventListener("change", () => onToggle(entry, input.checked));
  const description = entry.description !== "" && h("span", describeNode(entry));
  const label = h("label", input, description, " ", h("span.node-name", node));
  const fields = usedIn.length > 0 && h("small.node-fields", "Guards ", h("span.mono", usedIn.join(", ")));

  /** @param {string[]} patterns */
  function show(patterns) {
    const isGranted = (/** @type {string} */ wanted) => patterns.some((pattern) => grants(pattern, wanted));
    input.checked = isGranted(node);
    // Nobody can hand out more than they hold.
    input.disabled = !input.checked && !canGrant(node);
    const unmet = input.checked ? dependencies.filter((other) => !isGranted(other)) : [];
    if (!canGrant(node)) fill(notes, icon("lock"), "You do not hold this, so you cannot grant it");
    else if (unmet.length > 0) fill(notes, icon("warning"), h("span", "Opens nothing without ", nodeList(unmet)));
    else fill(notes, dependencies.length > 0 && h("span", "Also needs ", h("span.mono", dependencies.join(", "))));
    notes.classList.toggle("unmet", unmet.length > 0);
  }

  return { entry, element: h("div.node-choice", label, notes, fields), show };
}

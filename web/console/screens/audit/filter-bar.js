// The controls that narrow the audit log.

import { h } from "../../core/dom.js";
import { can } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { select } from "../../ui/fields.js";
import { findCompanies, picker } from "../../ui/picker.js";
import { ACTION_GROUPS, wordingOf } from "./actions.js";
import { canFindPeople, canFindRecords, findPeople, findRecords } from "./choices.js";
import { filterFrom, isNarrowed } from "./filter.js";
import { labelOf } from "./sentence.js";

/** @import { Pickable } from "../../ui/picker.js" */
/** @import { Filter } from "./filter.js" */
/** @typedef {Record<"actor" | "company" | "target", Pickable | null>} Chosen */

const BETWEEN = "between";

const PERIODS = [
  { value: "", label: "Any time" },
  { value: "1", label: "Last 24 hours" },
  { value: "7", label: "Last 7 days" },
  { value: "30", label: "Last 30 days" },
  { value: BETWEEN, label: "Date range" },
];

const OUTCOMES = [
  { value: "", label: "Any outcome" },
  { value: "allowed", label: "Allowed" },
  { value: "refused", label: "Refused" },
];

/**
 * @param {object} options
 * @param {Filter} options.filter
 * @param {Chosen} options.chosen The records that the filter has by id, with their names.
 * @param {Chosen[]} options.seen Those that events on show name. They are the choices of a user who may not list any.
 * @param {(filter: Filter) => void} options.onChange
 */
export function filterBar({ filter, chosen, seen, onChange }) {
  let current = filter;

  /** @param {Partial<Filter>} changes */
  function change(changes) {
    current = filterFrom({ ...current, ...changes });
    clear.hidden = !isNarrowed(current);
    onChange(current);
  }

  /**
   * @param {keyof Chosen} name
   * @param {string} label
   * @param {((text: string) => Promise<Pickable[]>) | false} findAny
   */
  function recordPicker(name, label, findAny) {
    const find = findAny || (async (/** @type {string} */ text) => matching(seen.map((records) => records[name]), text));
    const onPick = (/** @type {Pickable | null} */ record) => change({ [name]: record?.id ?? "" });
    return picker({ label, placeholder: `Any ${label.toLowerCase()}`, chosen: chosen[name], find, onPick });
  }

  const pickers = [
    recordPicker("actor", "Person", canFindPeople() && findPeople),
    recordPicker("company", "Company", can("company.fetch.many") && findCompanies),
    recordPicker("target", "Record", canFindRecords() && findRecords),
  ];
  const action = actionSelect(filter.action);
  action.addEventListener("change", () => change({ action: action.value }));
  const outcome = select(OUTCOMES, filter.outcome, { "aria-label": "Outcome" });
  outcome.addEventListener("change", () => change({ outcome: outcome.value }));
  const time = timeControls(filter, change);

  function clearAll() {
    for (const control of pickers) control.set(null);
    action.value = "";
    outcome.value = "";
    time.clear();
    change(filterFrom({}));
    pickers[0]?.input.focus();
  }

  const clear = button({ label: "Clear filters", icon: "close", kind: "quiet", run: clearAll });
  clear.hidden = !isNarrowed(filter);
  const controls = [...pickers, action, outcome, time.period, time.dates];
  return { element: h("div.toolbar.audit-filters", { role: "search", "aria-label": "Filters" }, controls), clear };
}

/**
 * @param {(Pickable | null)[]} records
 * @param {string} text
 */
function matching(records, text) {
  const distinct = new Map(records.filter((record) => !!record).map((record) => [record.id, record]));
  return [...distinct.values()].filter(({ name }) => name.toLowerCase().includes(text.toLowerCase()));
}

/** @param {string} chosen */
function actionSelect(chosen) {
  const groups = ACTION_GROUPS.map(({ name, wordings }) => {
    const options = wordings.map((wording) => h("option", { value: wording[0] }, labelOf(wording)));
    return h("optgroup", { label: name }, options);
  });
  const unknown = chosen !== "" && !wordingOf(chosen) && h("option", { value: chosen }, chosen);
  const element = h("select", { "aria-label": "Action" }, h("option", { value: "" }, "Any action"), unknown, groups);
  element.value = chosen;
  return element;
}

/**
 * @param {Filter} filter
 * @param {(changes: Partial<Filter>) => void} change
 */
function timeControls(filter, change) {
  const hasDates = filter.from !== "" || filter.to !== "";
  const period = select(PERIODS, hasDates ? BETWEEN : filter.days, { "aria-label": "Time", onchange });
  const from = h("input", { type: "date", value: filter.from, max: "9999-12-30", onchange });
  const to = h("input", { type: "date", value: filter.to, max: "9999-12-30", onchange });
  const dates = h("div.audit-dates", { hidden: !hasDates }, h("label", "From", from), h("label", "To", to));

  function onchange() {
    const isBetween = period.value === BETWEEN;
    dates.hidden = !isBetween;
    change(isBetween ? { days: "", from: from.value, to: to.value } : { days: period.value, from: "", to: "" });
  }

  function clear() {
    period.value = "";
    dates.hidden = true;
  }

  return { period, dates, clear };
}

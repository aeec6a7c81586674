// What narrows the audit log, as its address has it and as the API takes it.

import { DAY_MS, fromDateInput } from "../../core/format.js";

/** @typedef {Record<keyof typeof FORMS, string>} Filter An empty value narrows nothing. */

const ID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const DAY = /^[1-9]\d{3}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$/;

/** The parameters of the address, each with the form that it must have. None can hold a record's content. */
const FORMS = {
  actor: ID,
  company: ID,
  target: ID,
  action: /^[a-z0-9_.-]{1,100}$/,
  outcome: /^(allowed|refused)$/,
  days: /^(1|7|30)$/,
  from: DAY,
  to: DAY,
};

const RENEWAL = "session.refresh";

/**
 * A value of the wrong form is left out. The controls show what is in force.
 *
 * @param {Record<string, string>} values
 * @returns {Filter}
 */
export function filterFrom(values) {
  const entries = Object.entries(FORMS).map(([name, form]) => {
    const value = values[name] ?? "";
    return [name, form.test(value) ? value : ""];
  });
  const filter = /** @type {Filter} */ (Object.fromEntries(entries));
  return filter.from || filter.to ? { ...filter, days: "" } : filter;
}

/** @param {Filter} filter */
export function isNarrowed(filter) {
  return Object.values(filter).some((value) => value !== "");
}

/**
 * @param {Filter} filter
 * @returns {Api.AuditFilter}
 */
export function apiFilter({ actor, company, target, action, outcome, days, from, to }) {
  return {
    actorId: actor || null,
    companyId: company || null,
    targetId: target || null,
    action: action || null,
    allowed: outcome ? outcome === "allowed" : null,
    since: days ? new Date(Date.now() - Number(days) * DAY_MS).toISOString() : fromDateInput(from),
    until: to ? endOf(to) : null,
    withoutRenewals: action !== RENEWAL,
  };
}

/**
 * The last day counts in full, whatever its length where the clocks change.
 *
 * @param {string} day
 */
function endOf(day) {
  const date = new Date(`${day}T00:00`);
  date.setDate(date.getDate() + 1);
  return date.toISOString();
}

// Choosing when a lent role ends.

import { h } from "../../../core/dom.js";
import { DAY_MS, HOUR_MS, toInstantInput } from "../../../core/format.js";
import { serverNow } from "../../../core/http.js";
import { checkbox, fieldGroup, textField } from "../../../ui/fields.js";
import { inputError } from "../../../ui/form.js";

/** @import { Values } from "../../../ui/form.js" */

const SPANS = [
  { value: "hour", label: "For 1 hour", ms: HOUR_MS },
  { value: "day", label: "For 1 day", ms: DAY_MS },
  { value: "until", label: "Until…" },
];

/** @param {string} [until] The end that the role has now. */
export function endFields(until) {
  const chosen = until ? "until" : "hour";
  const value = toInstantInput(until ?? new Date(serverNow() + 7 * DAY_MS).toISOString());
  const attributes = { type: "datetime-local", max: "9999-12-31T23:59" };
  const instant = textField({ name: "until", label: "Ends", value, required: true, hint: "In your own time zone.", attributes });

  /** @param {string} span */
  function show(span) {
    instant.hidden = span !== "until";
    // What is left in a hidden box must not hold the form up.
    instant.querySelector("input")?.toggleAttribute("disabled", span !== "until");
  }

  const choices = SPANS.map(({ value, label }) => {
    return checkbox({ name: "span", label, value, checked: value === chosen, attributes: { type: "radio", onchange: () => show(value) } });
  });
  show(chosen);
  return fieldGroup({ title: "How long" }, h("div.choices", choices), instant);
}

/**
 * The instant that was chosen. A span counts from now, by the server's clock.
 *
 * @param {Values} values
 */
export function endIn(values) {
  const ms = SPANS.find((span) => span.value === values.text("span"))?.ms;
  const end = ms ? serverNow() + ms : Date.parse(values.text("until"));
  if (end <= serverNow()) throw inputError("until", "Choose a time in the future.");
  return new Date(end).toISOString();
}

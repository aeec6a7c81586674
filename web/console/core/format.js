// Dates, counts and errors in words.

import { h } from "./dom.js";
import { ApiError } from "./http.js";

const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });
const INSTANT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const RELATIVE = new Intl.RelativeTimeFormat("en", { numeric: "auto" });

const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** @param {string} instant */
export function formatDay(instant) {
  return DAY.format(new Date(instant));
}

/** @param {string} instant */
export function formatInstant(instant) {
  return INSTANT.format(new Date(instant));
}

/**
 * Such as "5 minutes ago" or "in 3 days". Beyond a month it is the date.
 *
 * @param {string} instant
 */
export function formatRelative(instant) {
  const difference = Date.parse(instant) - Date.now();
  const distance = Math.abs(difference);
  if (distance < MINUTE_MS) return "just now";
  if (distance < HOUR_MS) return RELATIVE.format(Math.trunc(difference / MINUTE_MS), "minute");
  if (distance < DAY_MS) return RELATIVE.format(Math.trunc(difference / HOUR_MS), "hour");
  const days = Math.round((startOfDay(Date.parse(instant)) - startOfDay(Date.now())) / DAY_MS);
  return Math.abs(days) <= 31 ? RELATIVE.format(days, "day") : formatDay(instant);
}

/** @param {number} time */
function startOfDay(time) {
  return new Date(time).setHours(0, 0, 0, 0);
}

/**
 * A relative time, with the exact one as its tooltip.
 *
 * @param {string} instant
 */
export function timeAgo(instant) {
  return h("time", { datetime: instant, title: formatInstant(instant) }, formatRelative(instant));
}

/**
 * The value of an `<input type="date">` for an instant, in the user's own time zone.
 *
 * @param {string | null | undefined} instant
 */
export function toDateInput(instant) {
  return instant ? toInstantInput(instant).slice(0, 10) : "";
}

/**
 * The same for an `<input type="datetime-local">`.
 *
 * @param {string} instant
 */
export function toInstantInput(instant) {
  const date = new Date(instant);
  return new Date(date.getTime() - date.getTimezoneOffset() * MINUTE_MS).toISOString().slice(0, 16);
}

/**
 * The instant at which that day begins for the user.
 *
 * @param {string | null} day
 */
export function fromDateInput(day) {
  return day ? new Date(`${day}T00:00`).toISOString() : null;
}

/**
 * Such as "1 device" or "1,200 devices".
 *
 * @param {number} count
 * @param {string} one
 * @param {string} [many]
 */
export function plural(count, one, many = `${one}s`) {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}

/**
 * The API's messages start small and have no full stop.
 *
 * @param {string} text
 */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
}

/** @param {unknown} error */
export function messageOf(error) {
  const message = sentence(error instanceof Error ? error.message : String(error));
  return error instanceof ApiError && error.requestId ? `${message} Request ${error.requestId}.` : message;
}

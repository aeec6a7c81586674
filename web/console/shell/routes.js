// Every screen's address and file. A file is loaded when its screen is first shown.

/**
 * @typedef {object} Visit What a screen is told of its address.
 * @property {string} id What stood for `:id`, or "".
 * @property {URLSearchParams} parameters
 */

/** @typedef {(visit: Visit) => Promise<HTMLElement>} Screen Fetches its data, and returns a `page`. */

/** @typedef {[path: string, section: string, load: () => Promise<{ default: Screen }>]} Route */

/**
 * The first that fits is taken, so `new` stands before `:id`.
 *
 * @type {Route[]}
 */
const ROUTES = [
  ["", "home", () => import("../screens/home.js")],

  ["companies", "companies", () => import("../screens/companies/list.js")],
  ["companies/new", "companies", () => import("../screens/companies/form.js")],
  ["companies/:id/edit", "companies", () => import("../screens/companies/form.js")],

  ["audit", "audit", () => import("../screens/audit/log.js")],

  ["admin", "admin", () => import("../screens/admin/start.js")],
  ["admin/users", "admin", () => import("../screens/admin/users/list.js")],
  ["admin/roles", "admin", () => import("../screens/admin/roles/list.js")],
  ["admin/credential-types", "admin", () => import("../screens/admin/credential-types/list.js")],

  ["account", "account", () => import("../screens/account/page.js")],
];

const ID = "([0-9a-fA-F-]{36})";

/** @param {string} path Relative to the console. */
export function findRoute(path) {
  for (const [pattern, section, load] of ROUTES) {
    const match = new RegExp(`^${pattern.replace(":id", ID)}/?$`).exec(path);
    if (match) return { section, load, id: match[1] ?? "" };
  }
  return undefined;
}

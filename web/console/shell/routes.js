// Every screen's address and file. A file is loaded when its screen is first shown.

/**
 * @typedef {object} Visit What a screen is told of its address.
 * @property {string} id What stood for `:id`, or "".
 * @property {URLSearchParams} parameters
 */

/** @typedef {(visit: Visit) => Promise<HTMLElement>} Screen Fetches its data, and returns a `page`. */

/** @typedef {[path: string, section: string, load: () => Promise<{ default: Screen }>]} Route */

/** @type {Route[]} */
const ROUTES = [
  ["", "home", () => import("../screens/home.js")],

  ["companies", "companies", () => import("../screens/companies/list.js")],
  ["companies/new", "companies", () => import("../screens/companies/form.js")],
  ["companies/:id", "companies", () => import("../screens/companies/credentials.js")],
  ["companies/:id/devices", "companies", () => import("../screens/companies/devices.js")],
  ["companies/:id/access", "companies", () => import("../screens/companies/access.js")],
  ["companies/:id/edit", "companies", () => import("../screens/companies/form.js")],

  ["devices/new", "companies", () => import("../screens/devices/form.js")],
  ["devices/:id", "companies", () => import("../screens/devices/page.js")],
  ["devices/:id/edit", "companies", () => import("../screens/devices/form.js")],

  ["credentials", "credentials", () => import("../screens/credentials/list.js")],
  ["credentials/trash", "credentials", () => import("../screens/credentials/trash.js")],
  ["credentials/new", "credentials", () => import("../screens/credentials/new.js")],
  ["credentials/:id", "credentials", () => import("../screens/credentials/page.js")],
  ["credentials/:id/history", "credentials", () => import("../screens/credentials/history.js")],
  ["credentials/:id/reveals", "credentials", () => import("../screens/credentials/reveals.js")],
  ["credentials/:id/edit", "credentials", () => import("../screens/credentials/edit.js")],

  ["audit", "audit", () => import("../screens/audit/log.js")],

  ["admin", "admin", () => import("../screens/admin/start.js")],
  ["admin/users", "admin", () => import("../screens/admin/users/list.js")],
  ["admin/users/new", "admin", () => import("../screens/admin/users/form.js")],
  ["admin/users/:id", "admin", () => import("../screens/admin/users/page.js")],
  ["admin/users/:id/access", "admin", () => import("../screens/admin/users/access.js")],
  ["admin/users/:id/secrets", "admin", () => import("../screens/admin/users/secrets.js")],
  ["admin/users/:id/edit", "admin", () => import("../screens/admin/users/form.js")],
  ["admin/roles", "admin", () => import("../screens/admin/roles/list.js")],
  ["admin/roles/new", "admin", () => import("../screens/admin/roles/form.js")],
  ["admin/roles/:id", "admin", () => import("../screens/admin/roles/page.js")],
  ["admin/roles/:id/edit", "admin", () => import("../screens/admin/roles/form.js")],
  ["admin/credential-types", "admin", () => import("../screens/admin/credential-types/list.js")],
  ["admin/credential-types/new", "admin", () => import("../screens/admin/credential-types/form.js")],
  ["admin/credential-types/:id", "admin", () => import("../screens/admin/credential-types/page.js")],
  ["admin/credential-types/:id/edit", "admin", () => import("../screens/admin/credential-types/form.js")],

  ["account", "account", () => import("../screens/account/page.js")],
  ["account/keys/new", "account", () => import("../screens/account/new-key.js")],
];

/** @typedef {() => Promise<boolean>} Entrance Needs no session. It says whether to go on to the screen of the address. */

/** @type {Map<string, () => Promise<{ default: Entrance }>>} */
export const ENTRANCES = new Map([
  ["invitation", () => import("../screens/sign-in/invitation.js")],
  ["sign-on", () => import("../screens/sign-in/sign-on.js")],
  ["sign-on/again", () => import("../screens/sign-in/sign-on-again.js")],
]);

const ID = "([0-9a-fA-F-]{36})";

/** @param {string} path Relative to the console. */
export function findRoute(path) {
  for (const [pattern, section, load] of ROUTES) {
    const match = new RegExp(`^${pattern.replace(":id", ID)}/?$`).exec(path);
    if (match) return { section, load, id: match[1] ?? "" };
  }
  return undefined;
}

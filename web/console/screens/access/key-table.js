// Someone's API keys, one's own or another user's.

import { gql, mutate } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { formatDay, timeAgo } from "../../core/format.js";
import { redraw } from "../../core/navigation.js";
import { button } from "../../ui/buttons.js";
import { confirmDanger, openDialog } from "../../ui/dialog.js";
import { badge, facts, tile } from "../../ui/page.js";
import { nameCell, table } from "../../ui/table.js";
import { toast } from "../../ui/toast.js";
import { patternList } from "./catalog.js";
import { NAMED_SCOPE, scopeInFull, scopeSummary } from "./scope.js";

/** @typedef {Api.ListedKeyFragment} Key */

export const LISTED_KEY = gql(
  `fragment ListedKey on ApiKey {
    id name permissions expiresAt lastUsedAt createdAt
    companyScope { ...NamedScope }
  }`,
  NAMED_SCOPE,
);

const REVOKE = gql(`mutation RevokeApiKey($id: ID!) { revokeApiKey(id: $id) { id } }`);

/**
 * @param {Key[]} keys
 * @param {boolean} mayRevoke
 */
export function keyTable(keys, mayRevoke) {
  return table({
    label: "API keys",
    rows: keys,
    columns: [
      { label: "Name", cell: keyCell },
      { label: "Last used", width: "8rem", wideOnly: true, cell: lastUse },
      { label: "Expires", width: "8rem", wideOnly: true, cell: expiry },
      { label: "Actions", width: mayRevoke ? "7.75rem" : "3.5rem", controls: true, cell: (key) => actionsOf(key, mayRevoke) },
    ],
  });
}

/** @param {Key} key */
function keyCell({ name, permissions, companyScope, expiresAt }) {
  const hasExpired = !!expiresAt && Date.parse(expiresAt) <= Date.now();
  const detail = `${scopeSummary(companyScope)} · ${permissions.join(", ")}`;
  return nameCell({ name, picture: tile("code"), badges: hasExpired && badge("Expired", "danger"), detail });
}

/** @param {Key} key */
function lastUse({ lastUsedAt }) {
  return lastUsedAt ? timeAgo(lastUsedAt) : "Never";
}

/** @param {Key} key */
function expiry({ expiresAt }) {
  return expiresAt ? formatDay(expiresAt) : "Never";
}

/**
 * @param {Key} key
 * @param {boolean} mayRevoke
 */
function actionsOf(key, mayRevoke) {
  const details = `Details of ${key.name}`;
  return [
    button({ label: details, icon: "info", iconOnly: true, kind: "quiet", small: true, run: () => showDetails(key) }),
    mayRevoke && button({ label: "Revoke", name: `Revoke ${key.name}`, kind: "danger", small: true, run: () => revoke(key) }),
  ];
}

/** @param {Key} key */
function showDetails(key) {
  const rows = facts([
    ["Patterns", patternList(key.permissions)],
    ["Companies", scopeInFull(key.companyScope)],
    ["Made", formatDay(key.createdAt)],
    ["Last used", lastUse(key)],
    ["Expires", expiry(key)],
  ]);
  openDialog({ title: key.name }, h("div.dialog-facts", rows));
}

/** @param {Key} key */
async function revoke({ id, name }) {
  const text = "Whatever uses this key stops working at once. This cannot be undone.";
  const run = () => mutate(REVOKE, { id });
  if (!(await confirmDanger({ title: `Revoke ${name}?`, text, action: "Revoke key", run }))) return;
  toast("Key revoked");
  redraw();
}

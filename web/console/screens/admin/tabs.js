// The tabs of the admin section, and the page that each tab's list stands in.

import { href } from "../../core/navigation.js";
import { can, lacking } from "../../core/viewer.js";
import { card, page, tabs } from "../../ui/page.js";
import { lockedState } from "../../ui/states.js";

/** @import { Content } from "../../core/dom.js" */

/** Each tab's label, and the nodes that its list needs. */
export const TABS = {
  users: { label: "Users", needs: ["user.read", "user_admin.list"] },
  roles: { label: "Roles", needs: ["role.read", "role.list"] },
  "credential-types": { label: "Credential types", needs: ["credential_type.fetch.many"] },
};

/** What a user's own tab "Secrets to change" needs on top of the list. */
export const EXPOSURE_NODES = ["audit.read", "credential.fetch.many"];

/** @typedef {keyof typeof TABS} TabKey */

export const TAB_KEYS = /** @type {TabKey[]} */ (Object.keys(TABS));

/** @param {TabKey} key */
export function tabNode(key) {
  return `admin.${key}.view`;
}

/**
 * A tab's list. Without the nodes that it needs, a lock stands in its place and the other tabs stay in reach.
 *
 * @param {TabKey} current
 * @param {Content} actions
 * @param {() => Promise<Content>} loadList
 */
export async function tabPage(current, actions, loadList) {
  const shown = TAB_KEYS.filter((key) => key === current || can(tabNode(key)));
  const links = shown.map((key) => ({ label: TABS[key].label, href: href(`admin/${key}`), current: key === current }));
  const missing = lacking(TABS[current].needs);
  const list = missing.length > 0 ? lockedState(missing) : await loadList();
  return page({ title: "Admin", tabTitle: TABS[current].label, actions }, tabs("Admin", links), card({}, list));
}

/**
 * The way back to a tab's list.
 *
 * @param {TabKey} key
 */
export function tabCrumb(key) {
  return { label: TABS[key].label, href: href(`admin/${key}`) };
}

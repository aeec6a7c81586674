// What stands around each of a user's tabs: their name, the actions, and the tabs themselves.

import { gql } from "../../../core/api.js";
import { href } from "../../../core/navigation.js";
import { currentUserId } from "../../../core/session.js";
import { can, signInOptions } from "../../../core/viewer.js";
import { button, moreMenu } from "../../../ui/buttons.js";
import { avatar, notice, page, tabs } from "../../../ui/page.js";
import { EXPOSURE_NODES, tabCrumb } from "../tabs.js";
import { deleteUser, disableUser, enableUser, resetSecondFactor, resetSingleSignOn, setPassword } from "./actions.js";
import { userBadges } from "./cell.js";
import { inviteAgain } from "./invitation.js";

/** @import { Content } from "../../../core/dom.js" */
/** @typedef {Api.UserFrameFragment} User */

export const USER_FRAME = gql(`fragment UserFrame on User { id name email active mfaEnabled hasSingleSignOn withinMyAccess }`);

const TABS = [
  { path: "", label: "Overview", needs: [] },
  { path: "/access", label: "Permissions", needs: ["role.read"] },
  { path: "/secrets", label: "Secrets to change", needs: EXPOSURE_NODES },
];

/**
 * @param {User} user
 * @param {"" | "/access" | "/secrets"} currentPath
 * @param {Content[]} content
 */
export function userPage(user, currentPath, ...content) {
  const links = TABS.filter(({ needs }) => can(...needs)).map(({ path, label }) => ({
    label,
    href: href(`admin/users/${user.id}${path}`),
    current: path === currentPath,
  }));
  const head = {
    title: user.name,
    tabTitle: "User",
    crumbs: [tabCrumb("users")],
    picture: avatar(user.name),
    badges: userBadges(user),
    subtitle: user.email,
    actions: actionsOf(user),
  };
  const isOutOfReach = user.withinMyAccess === false && currentPath === "";
  const explanation = isOutOfReach && notice("info", "They hold more than you do, so you cannot change them.");
  return page(head, tabs("User", links), explanation, ...content);
}

/** @param {User} user */
export function mayChange(user) {
  return user.withinMyAccess === true && can("user_admin.modify");
}

/**
 * One's own sign-in is changed on the account's screen, and nobody is offered a way to lock themselves out.
 *
 * @param {User} user
 */
function actionsOf(user) {
  const { id } = user;
  const isOther = id !== currentUserId();
  const mayChangeSignIn = isOther && mayChange(user);
  const mayDelete = isOther && user.withinMyAccess === true && can("user_admin.delete");
  const disable = () => button({ label: "Disable", icon: "lock", run: () => disableUser(user) });
  const enable = () => button({ label: "Enable", icon: "undo", run: () => enableUser(user) });
  return [
    mayChange(user) && button({ label: "Edit", icon: "edit", href: href(`admin/users/${id}/edit`) }),
    mayChangeSignIn && (user.active ? disable() : enable()),
    moreMenu([
      !isOther && { label: "Your account", icon: "user", href: href("account") },
      mayChangeSignIn && user.active && { label: "New invitation", icon: "external", run: () => inviteAgain(user) },
      mayChangeSignIn && signInOptions().password && { label: "Set a new password", icon: "key", run: () => setPassword(user) },
      mayChangeSignIn && !!user.mfaEnabled && { label: "Remove second factor", icon: "shield", run: () => resetSecondFactor(user) },
      mayChangeSignIn && !!user.hasSingleSignOn && { label: "Remove single sign-on", icon: "close", run: () => resetSingleSignOn(user) },
      can("audit.read") && { label: "What they did", icon: "audit", href: href("audit", { actor: id }) },
      can("audit.read") && { label: "Changes to this user", icon: "clock", href: href("audit", { target: id }) },
      mayDelete && { label: "Delete user", icon: "trash", kind: "danger", run: () => deleteUser(user) },
    ]),
  ];
}

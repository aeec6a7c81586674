// A user as a row of a table shows them.

import { href } from "../../../core/navigation.js";
import { currentUserId } from "../../../core/session.js";
import { can } from "../../../core/viewer.js";
import { avatar, badge } from "../../../ui/page.js";
import { nameCell } from "../../../ui/table.js";
import { secondFactorBadge } from "../../access/second-factor.js";
import { TABS } from "../tabs.js";

/** @param {{ id: string, name: string, email: string, active: boolean }} user */
export function userCell(user) {
  const address = can(...TABS.users.needs) && href(`admin/users/${user.id}`);
  return nameCell({ name: user.name, href: address, picture: avatar(user.name), badges: userBadges(user), detail: user.email });
}

/** @param {{ id: string, active: boolean }} user */
export function userBadges({ id, active }) {
  return [id === currentUserId() && badge("You"), !active && badge("Disabled", "danger")];
}

/**
 * A second factor here guards only a password, so it is no lack in someone who has none.
 *
 * @param {{ mfaEnabled?: boolean | null, hasPassword?: boolean | null, hasSingleSignOn?: boolean | null }} user
 */
export function secondFactorCell(user) {
  if (user.hasPassword || user.mfaEnabled) return secondFactorBadge(user);
  return badge(user.hasSingleSignOn ? "Up to provider" : "Off");
}

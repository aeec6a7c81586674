// A user as a row of a table shows them.

import { href } from "../../../core/navigation.js";
import { currentUserId } from "../../../core/session.js";
import { can } from "../../../core/viewer.js";
import { avatar, badge } from "../../../ui/page.js";
import { nameCell } from "../../../ui/table.js";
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

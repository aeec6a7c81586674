// The way between the list of credentials and the trash.

import { href } from "../../core/navigation.js";
import { can } from "../../core/viewer.js";
import { tabs } from "../../ui/page.js";

/**
 * The trash is offered to those who can take something out of it.
 *
 * @param {"all" | "trash"} current
 */
export function listTabs(current) {
  if (current === "all" && !can("credential.delete")) return false;
  return tabs("Credentials", [
    { label: "All", href: href("credentials"), current: current === "all" },
    { label: "Trash", href: href("credentials/trash"), current: current === "trash" },
  ]);
}

// The admin section opens on the first tab that the user may see.

import { href, replaceAddress } from "../../core/navigation.js";
import { can } from "../../core/viewer.js";
import { findRoute } from "../../shell/routes.js";
import { card, page } from "../../ui/page.js";
import { emptyState } from "../../ui/states.js";
import { patternList } from "../access/catalog.js";
import { TAB_KEYS, tabNode } from "./tabs.js";

/** @import { Screen } from "../../shell/routes.js" */

/** @type {Screen} */
export default async function adminStart(visit) {
  const first = TAB_KEYS.find((key) => can(tabNode(key)));
  const route = first && findRoute(`admin/${first}`);
  if (!route) return page({ title: "Admin" }, card({}, noTabs()));
  // The user may have gone on to another screen while this file was loading.
  if (location.pathname.startsWith(href("admin"))) replaceAddress(href(`admin/${first}`));
  const file = await route.load();
  return file.default(visit);
}

function noTabs() {
  const text = "Ask an administrator for one of these:";
  return emptyState({ icon: "lock", title: "You have no admin tab", text, action: patternList(TAB_KEYS.map(tabNode)) });
}

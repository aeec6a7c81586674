// What a credential's page says first, if it is damaged or withheld from the user.

import { h } from "../../core/dom.js";
import { can, EVERY_RESTRICTION } from "../../core/viewer.js";
import { notice } from "../../ui/page.js";
import { nodeList } from "../../ui/states.js";
import { restrictionNode } from "./marks.js";

/** @import { Marked } from "./marks.js" */

/** @param {Marked} credential */
export function credentialNotice({ restriction, cleared, intact }) {
  if (!intact) return damagedNotice(cleared);
  if (cleared || !restriction) return undefined;
  const node = nodeList([restrictionNode(restriction)]);
  return notice("info", h("strong", "This credential is restricted. "), "To see its secrets or change it, you need ", node, " for its company.");
}

/** @param {boolean} isCleared Its restriction cannot be known, so that takes all of them. */
function damagedNotice(isCleared) {
  const text = "It was changed outside ttscm, so nothing in it can be trusted, shown or edited. Tell the server's operator.";
  const removal = !isCleared && can("credential.delete") && [" Moving it to the trash needs ", ...nodeList([EVERY_RESTRICTION]), "."];
  return notice("danger", h("strong", "This credential is damaged. "), text, removal);
}

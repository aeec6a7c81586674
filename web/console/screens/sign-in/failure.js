// Why a single sign-on failed, and the ways on from there.

import { h } from "../../core/dom.js";
import { messageOf } from "../../core/format.js";
import { href } from "../../core/navigation.js";
import { showEntrance } from "../../shell/entrance.js";
import { button } from "../../ui/buttons.js";
import { form } from "../../ui/form.js";
import { notice } from "../../ui/page.js";
import { leaveForProvider } from "./provider.js";

/** @import { Errand } from "../../core/ticket.js" */

/**
 * @param {unknown} error
 * @param {Errand} errand
 */
export function showFailure(error, errand) {
  const problem = h("div", { role: "alert" }, notice("danger", messageOf(error)));
  const back = button({ label: "Back to sign-in", kind: "quiet", small: true, href: href(errand.destination) });
  // The invitation's token was only in the spent ticket, and a sign-in without it would be another thing.
  const retry = errand.isInvited
    ? h("div.dialog-body.stack", problem, h("p.muted", "To try again, open your invitation's link once more."))
    : form({ submitLabel: "Try again", submit: () => leaveForProvider(errand), disposable: true }, problem);
  showEntrance({ title: "You are not signed in" }, retry, h("div.other-way", back));
}

// A secret that the server gives out only once.

import { h } from "../../core/dom.js";
import { isLeaving } from "../../core/session.js";
import { button } from "../../ui/buttons.js";
import { copy } from "../../ui/clipboard.js";
import { openDialog } from "../../ui/dialog.js";
import { notice } from "../../ui/page.js";

/** @import { Content } from "../../core/dom.js" */

/**
 * Only its own button closes it, since a slip onto Escape or Back would lose the secret.
 *
 * @param {object} secret
 * @param {string} secret.title
 * @param {string} secret.what Such as "Key".
 * @param {string} secret.value What goes to the clipboard.
 * @param {Content} secret.content
 * @returns {Promise<void>} Resolves once the user says that they have kept it.
 */
export function showOnce(secret) {
  return new Promise((resolve) => {
    let isKept = false;

    function finish() {
      isKept = true;
      dialog.close();
    }

    /** @param {Event} event */
    function askBeforeLeaving(event) {
      if (!isLeaving()) event.preventDefault();
    }

    const copier = button({ label: "Copy", icon: "copy", run: () => copy(secret.what, secret.value) });
    const done = button({ label: "I have saved this", kind: "primary", run: finish });
    const body = h("div.dialog-body.stack", notice("warning", "Save this now. It is not shown again."), secret.content);
    const dialog = openDialog({ title: secret.title, closable: false }, body, h("div.form-foot", h("div.form-actions", done, copier)));
    copier.focus();
    addEventListener("beforeunload", askBeforeLeaving);
    dialog.addEventListener("close", () => {
      removeEventListener("beforeunload", askBeforeLeaving);
      // Some browsers close any dialog on a second Escape.
      resolve(isKept ? undefined : showOnce(secret));
    });
  });
}

// What the tabs of a credential share: its name and its actions.

import { gql, mutate } from "../../core/api.js";
import { href, navigate, redraw } from "../../core/navigation.js";
import { can, canOn } from "../../core/viewer.js";
import { pageNews } from "../../live/record.js";
import { button, moreMenu } from "../../ui/buttons.js";
import { hasUnsavedChanges } from "../../ui/form.js";
import { page, tabs } from "../../ui/page.js";
import { toast } from "../../ui/toast.js";
import { credentialMark } from "./marks.js";
import { askToMove, canMoveCredential } from "./move.js";
import { credentialNotice } from "./notices.js";
import { expiryBadge } from "./rows.js";
import { typeTile } from "./type-tile.js";

/** @import { Content } from "../../core/dom.js" */
/** @typedef {Api.CredentialFrameFragment} Credential */

export const CREDENTIAL_FRAME = gql(`fragment CredentialFrame on Credential {
  id name folder version expiresAt companyId myPermissions restriction cleared intact
  company @include(if: $withCompany) { name }
  type @include(if: $withType) { name }
  fields @include(if: $withFields) { key label isSet restriction cleared }
}`);

export const RESTORE = gql(`mutation RestoreCredential($id: ID!) { restoreCredential(id: $id) { id } }`);

const TRASH = gql(`mutation TrashCredential($id: ID!) { deleteCredential(id: $id) { id } }`);

/** @param {Credential} [credential] */
export function crumbsOf(credential) {
  return [
    { label: "Credentials", href: can("credential.fetch.many") && href("credentials") },
    credential?.company && { label: credential.company.name, href: href(`companies/${credential.companyId}`) },
  ];
}

/**
 * @param {Credential} credential
 * @param {"details" | "history" | "reveals"} tab
 * @param {Content[]} content
 */
export function credentialPage(credential, tab, ...content) {
  const path = `credentials/${credential.id}`;
  const hasHistory = canOn(credential, "credential.history.fetch");
  const canEdit = credential.intact && canOn(credential, "credential.update");
  const hasReveals = canOn(credential, "audit.read");
  return page(
    {
      title: credential.name,
      tabTitle: "Credential",
      crumbs: crumbsOf(credential),
      picture: typeTile(credential.type),
      // Many companies have a credential of the same name, so the company stands right under it.
      subtitle: [credential.company?.name, credential.folder].filter(Boolean).join(" · "),
      badges: [credentialMark(credential), expiryBadge(credential.expiresAt)],
      actions: [
        canEdit && button({ label: "Edit", icon: "edit", key: "e", href: href(`${path}/edit`) }),
        furtherActions(credential),
      ],
    },
    (hasHistory || hasReveals) &&
      tabs("Credential", [
        { label: "Details", href: href(path), current: tab === "details" },
        hasHistory && { label: "History", href: href(`${path}/history`), current: tab === "history", count: credential.version },
        hasReveals && { label: "Who saw it", href: href(`${path}/reveals`), current: tab === "reveals" },
      ]),
    pageNews("credential", credential),
    credentialNotice(credential),
    ...content,
  );
}

/** @param {Credential} credential */
function furtherActions(credential) {
  const { id, companyId } = credential;
  return moreMenu([
    canOn(credential, "audit.read") && { label: "Audit trail", icon: "audit", href: href("audit", { target: id }) },
    canMoveCredential(credential) && { label: "Move to another company", icon: "move", run: () => askToMove([credential], companyId) },
    canOn(credential, "credential.delete") && { label: "Move to the trash", icon: "trash", kind: "danger", run: () => trash(credential) },
  ]);
}

/**
 * It can be undone, so it does not ask first.
 *
 * @param {Credential} credential
 */
async function trash(credential) {
  const { id } = credential;
  await mutate(TRASH, { id });
  const [list, company] = crumbsOf(credential);
  navigate(company?.href || list?.href || href(""), { replace: true });

  async function undo() {
    await mutate(RESTORE, { id });
    toast("Credential restored");
    // The user may have gone on to a form by now.
    if (!hasUnsavedChanges()) redraw();
  }
  toast("Moved to the trash", { undo });
}

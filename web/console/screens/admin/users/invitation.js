// Invitations, whose link an administrator passes on by hand.

import { gql, mutate } from "../../../core/api.js";
import { h } from "../../../core/dom.js";
import { formatInstant, timeAgo } from "../../../core/format.js";
import { ROOT, serverNow } from "../../../core/http.js";
import { redraw } from "../../../core/navigation.js";
import { signInOptions } from "../../../core/viewer.js";
import { formDialog } from "../../../ui/dialog.js";
import { badge } from "../../../ui/page.js";
import { showOnce } from "../../account/shown-once.js";

const REINVITE = gql(`mutation ReinviteUser($id: ID!) { reinviteUser(id: $id) { token expiresAt } }`);

/** What the link lets someone do on this server, as it follows "they". */
export function invitationsUse() {
  const { password, singleSignOn } = signInOptions();
  const ways = [password && "choose a password", singleSignOn && `join their account at ${singleSignOn}`];
  return ways.filter(Boolean).join(" or ");
}

/**
 * @param {{ name: string, email: string }} user
 * @param {{ token: string, expiresAt: string }} invitation
 */
export function showInvitation({ name, email }, { token, expiresAt }) {
  // A browser sends nothing after the `#` to a server, so the token reaches no log.
  const link = new URL(`invitation#${token}`, ROOT).href;
  const content = [
    h("p", `Send this link to ${name} yourself: no mail goes out. With it they ${invitationsUse()}.`),
    h("div.secret-box", h("span.secret-text", { translate: "no" }, link)),
    h("p.muted", `It works once, until ${formatInstant(expiresAt)}. Whoever has it can become ${email}.`),
  ];
  return showOnce({ title: `Invitation for ${name}`, what: "Link", value: link, content });
}

/** @param {{ id: string, name: string, email: string }} user */
export async function inviteAgain(user) {
  let invitation;

  async function submit() {
    invitation = (await mutate(REINVITE, { id: user.id })).reinviteUser;
  }

  const text = [
    h("p", `You get a link with which they ${invitationsUse()}. It also serves for a forgotten password.`),
    h("p", "Any earlier link stops working. Once used, the new one replaces how they sign in now. Their second factor stays."),
  ];
  await formDialog({ title: `Invite ${user.name} again?`, submitLabel: "Make link", submit }, text);
  if (!invitation) return;
  redraw();
  await showInvitation(user, invitation);
}

/** @param {string} expiresAt */
export function invitationBadge(expiresAt) {
  return hasLapsed(expiresAt) ? badge("Invitation lapsed", "warning") : badge("Invited", "accent");
}

/** @param {string} expiresAt */
export function invitationState(expiresAt) {
  if (hasLapsed(expiresAt)) return h("span.row", badge("Lapsed", "warning"), timeAgo(expiresAt));
  return h("span.row", badge("Open", "accent"), h("span", "ends ", timeAgo(expiresAt)));
}

/** @param {string} expiresAt */
function hasLapsed(expiresAt) {
  return Date.parse(expiresAt) <= serverNow();
}

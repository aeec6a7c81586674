// How a user can sign in, and where they are signed in.

import { gql } from "../../../core/api.js";
import { timeAgo } from "../../../core/format.js";
import { currentUserId } from "../../../core/session.js";
import { signInOptions } from "../../../core/viewer.js";
import { card } from "../../../ui/page.js";
import { LISTED_SESSION, sessionTable } from "../../account/session-table.js";
import { secondFactorCell } from "./cell.js";
import { mayChange } from "./frame.js";
import { invitationState } from "./invitation.js";

/** @import { Content } from "../../../core/dom.js" */
/** @typedef {Api.UserFrameFragment & Api.UserSignInsFragment} User */

export const USER_SIGN_INS = gql(
  `fragment UserSignIns on User {
    hasPassword lastSignInAt invitationExpiresAt
    sessions { ...ListedSession }
  }`,
  LISTED_SESSION,
);

/**
 * @param {User} user
 * @returns {[label: string, value: Content][]} Rows for `facts`.
 */
export function signInFacts(user) {
  return [
    ["Signs in with", waysOf(user)],
    ["Second factor", secondFactorCell(user)],
    ["Invitation", user.invitationExpiresAt && invitationState(user.invitationExpiresAt)],
    ["Last sign-in", user.lastSignInAt ? timeAgo(user.lastSignInAt) : "Never"],
  ];
}

/** @param {User} user */
function waysOf({ hasPassword, hasSingleSignOn }) {
  const options = signInOptions();
  const ways = [
    hasSingleSignOn && (options.singleSignOn ?? "Single sign-on (switched off here)"),
    hasPassword && (options.password ? "Password" : "Password (switched off here)"),
  ];
  return ways.filter(Boolean).join(" or ") || "Nothing yet";
}

/** @param {User} user */
export function sessionsCard(user) {
  const mayEnd = user.id === currentUserId() || mayChange(user);
  return card({ title: "Sessions" }, sessionTable(user.sessions ?? [], mayEnd));
}

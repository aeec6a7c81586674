// The user's own account: their name, how they sign in, their sessions, and their API keys.

import { gql, need, query } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { href } from "../../core/navigation.js";
import { can, signInOptions } from "../../core/viewer.js";
import { button } from "../../ui/buttons.js";
import { avatar, card, page, tile } from "../../ui/page.js";
import { emptyState, lock } from "../../ui/states.js";
import { keyTable, LISTED_KEY } from "../access/key-table.js";
import { secondFactorBadge } from "../access/second-factor.js";
import { editProfile } from "./profile.js";
import { setUpSecondFactor, turnOffSecondFactor } from "./second-factor.js";
import { LISTED_SESSION, sessionTable } from "./session-table.js";
import { changePassword, signOutEverywhere } from "./sign-in.js";

/** @import { Content } from "../../core/dom.js" */
/** @import { Screen } from "../../shell/routes.js" */
/** @typedef {Api.AccountQuery["me"]} Me Absent without `user.read`. */
/** @typedef {Api.ListedSessionFragment} Session */

const ACCOUNT = gql(
  `query Account($withMe: Boolean!, $withKeys: Boolean!, $withCompanies: Boolean!) {
    me @include(if: $withMe) { name email mfaEnabled hasPassword hasSingleSignOn }
    mySessions { ...ListedSession }
    apiKeys @include(if: $withKeys) { ...ListedKey }
  }`,
  LISTED_SESSION,
  LISTED_KEY,
);

/** @type {Screen} */
export default async function accountPage() {
  const variables = { withMe: can("user.read"), withKeys: can("api_key.read"), withCompanies: can("company.fetch") };
  const data = await query(ACCOUNT, variables);
  const sessions = need(data, "mySessions");
  const cards = [profileCard(data.me), signInCard(data.me, sessions), sessionsCard(sessions), keysCard(data.apiKeys)];
  return page({ title: "Your account", narrow: true }, cards);
}

/** @param {{ picture: Content, title: Content, text: Content, actions?: Content }} row */
function settingRow({ picture, title, text, actions }) {
  return h("div.setting", picture, h("div", h("div.row", title), h("p.muted", text)), h("div.actions", actions));
}

/** @param {Me} me */
function profileCard(me) {
  if (!me) return card({ title: "Profile" }, h("div.card-body", lock(["user.read"])));
  const edit = can("user.write") && button({ label: "Edit", name: "Edit profile", icon: "edit", run: () => editProfile(me) });
  return card({ title: "Profile" }, settingRow({ picture: avatar(me.name), title: h("strong", me.name), text: me.email, actions: edit }));
}

/**
 * @param {Me} me
 * @param {Session[]} sessions
 */
function signInCard(me, sessions) {
  const cameByProvider = sessions.some((session) => session.current && session.singleSignOn);
  // Without `user.read`, how this session began is all that the console knows.
  const hasPassword = me ? !!me.hasPassword : !cameByProvider;
  const usesPassword = hasPassword && (signInOptions().password || !cameByProvider);
  const usesProvider = me ? !!me.hasSingleSignOn : cameByProvider;
  return card({ title: "Signing in" }, usesProvider && providerRow(usesPassword), usesPassword && passwordRows(me));
}

/** @param {boolean} usesPassword */
function providerRow(usesPassword) {
  const provider = signInOptions().singleSignOn ?? "your provider";
  const text = usesPassword
    ? `You can sign in with ${provider}. The password and second factor below are for signing in without it.`
    : `You sign in with ${provider}, so change your password and second factor there.`;
  return settingRow({ picture: tile("company"), title: h("strong", "Single sign-on"), text });
}

/** @param {Me} me */
function passwordRows(me) {
  const password = settingRow({
    picture: tile("key"),
    title: h("strong", "Password"),
    text: "Changing it signs you out everywhere else.",
    actions: button({ label: "Change password", run: () => changePassword(me?.email) }),
  });
  // Without `user.read` the console cannot tell whether there is one, so it offers both.
  const secondFactor = settingRow({
    picture: tile("shield"),
    title: [h("strong", "Second factor"), me ? secondFactorBadge(me) : lock(["user.read"])],
    text: "A code from an authenticator app, so that your password alone is not enough.",
    actions: [
      !me?.mfaEnabled && button({ label: "Set up", name: "Set up a second factor", kind: "primary", run: setUpSecondFactor }),
      me?.mfaEnabled !== false && button({ label: "Turn off", name: "Turn off the second factor", run: turnOffSecondFactor }),
    ],
  });
  return [password, secondFactor];
}

/** @param {Session[]} sessions */
function sessionsCard(sessions) {
  const endAll = button({ label: "Sign out everywhere", icon: "signOut", small: true, run: signOutEverywhere });
  return card({ title: "Sessions", actions: endAll }, sessionTable(sessions, true));
}

/** @param {Api.AccountQuery["apiKeys"]} keys */
function keysCard(keys) {
  const add = can("api_key.create") && button({ label: "New key", icon: "plus", small: true, href: href("account/keys/new") });
  const head = { title: "API keys", actions: add };
  if (!keys) return card(head, h("div.card-body", lock(["api_key.read"])));
  if (keys.length > 0) return card(head, keyTable(keys, can("api_key.revoke")));
  const text = "A key lets a script or an integration use the API in your name, with as little of your access as you choose.";
  return card(head, emptyState({ icon: "code", title: "You have no API key", text }));
}

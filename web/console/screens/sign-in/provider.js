// Sending the browser to the sign-on provider.

import { gql, sendAsStranger } from "../../core/api.js";
import { ROOT } from "../../core/http.js";
import { keepTicket } from "../../core/ticket.js";

/** @import { Errand } from "../../core/ticket.js" */

const BEGIN = gql(`mutation BeginSingleSignOn($redirectUri: String!, $invitation: String) {
  beginSingleSignOn(redirectUri: $redirectUri, invitation: $invitation) { url ticket }
}`);

/**
 * @param {Errand} errand
 * @param {string} [invitation] Its token, which then travels sealed inside the ticket.
 */
export async function leaveForProvider(errand, invitation) {
  const redirectUri = new URL("sign-on", ROOT).href;
  const { url, ticket } = (await sendAsStranger(BEGIN, { redirectUri, invitation })).beginSingleSignOn;
  keepTicket(ticket, errand);
  location.assign(url);
}

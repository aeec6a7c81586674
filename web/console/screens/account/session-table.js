// Someone's sessions, one's own or another user's.

import { gql, mutate } from "../../core/api.js";
import { formatRelative, timeAgo } from "../../core/format.js";
import { redraw } from "../../core/navigation.js";
import { button } from "../../ui/buttons.js";
import { confirmDanger } from "../../ui/dialog.js";
import { badge, tile } from "../../ui/page.js";
import { emptyState } from "../../ui/states.js";
import { nameCell, pagedTable } from "../../ui/table.js";
import { toast } from "../../ui/toast.js";
import { describeClient } from "./user-agent.js";

/** @typedef {Api.ListedSessionFragment} Session */

export const LISTED_SESSION = gql(`fragment ListedSession on ActiveSession {
  id createdAt lastUsedAt ipAddress userAgent singleSignOn current
}`);

const REVOKE = gql(`mutation RevokeSession($id: ID!) { revokeSession(id: $id) { id } }`);

/** A script that signs in for each run leaves many sessions, which must not push the rest of the screen away. */
const PAGE_SIZE = 8;

/**
 * The session in use comes first, and has no button: signing out ends it.
 *
 * @param {Session[]} sessions
 * @param {boolean} mayEnd
 */
export function sessionTable(sessions, mayEnd) {
  const rows = [...sessions.filter(({ current }) => current), ...sessions.filter(({ current }) => !current)];

  /** @param {number} start */
  function pageFrom(start) {
    const end = start + PAGE_SIZE;
    const pageInfo = { hasNextPage: end < rows.length, endCursor: String(end) };
    return { nodes: rows.slice(start, end), pageInfo, totalCount: rows.length };
  }

  const list = pagedTable({
    label: "Sessions",
    first: pageFrom(0),
    load: async (after) => pageFrom(Number(after)),
    columns: [
      { label: "Client", cell: clientCell },
      { label: "Signed in", width: "8rem", wideOnly: true, cell: ({ createdAt }) => timeAgo(createdAt) },
      { label: "Last used", width: "8rem", wideOnly: true, cell: ({ lastUsedAt }) => timeAgo(lastUsedAt) },
      mayEnd && { label: "Actions", width: "4.5rem", controls: true, cell: (session) => !session.current && endButton(session) },
    ],
    empty: () => emptyState({ icon: "signOut", title: "Not signed in anywhere" }),
  });
  return list.element;
}

/** @param {Session} session */
function clientCell({ userAgent, ipAddress, singleSignOn, current }) {
  const { name, isBrowser } = describeClient(userAgent);
  const detail = [ipAddress, singleSignOn ? "Single sign-on" : "Password"].filter(Boolean).join(" · ");
  return nameCell({ name, picture: tile(isBrowser ? "screen" : "terminal"), badges: current && badge("This one", "good"), detail });
}

/** @param {Session} session */
function endButton(session) {
  const name = `End the session of ${describeClient(session.userAgent).name}`;
  return button({ label: "End", name, kind: "danger", small: true, run: () => endSession(session) });
}

/** @param {Session} session */
async function endSession({ id, userAgent, createdAt, lastUsedAt }) {
  const title = `End the session of ${describeClient(userAgent).name}?`;
  const text = `It began ${formatRelative(createdAt)}, and was last used ${formatRelative(lastUsedAt)}. Whoever uses it must sign in again.`;
  const run = () => mutate(REVOKE, { id });
  if (!(await confirmDanger({ title, text, action: "End session", run }))) return;
  toast("Session ended");
  redraw();
}

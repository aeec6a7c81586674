import { byId, messageOf } from "./dom.js";
import { Refusal } from "./session.js";

const form = byId("sign-in", HTMLFormElement);
const email = byId("email", HTMLInputElement);
const password = byId("password", HTMLInputElement);
const code = byId("code", HTMLInputElement);
const codeLabel = byId("code-label", HTMLLabelElement);
const submit = byId("submit", HTMLButtonElement);
const problem = byId("problem", HTMLElement);

/**
 * Shows the sign-in form and keeps it in step with the session.
 *
 * @param {import("./session.js").Session} session
 * @param {(userId: string) => void} onUserChange gets "" when nobody's id is known
 */
export function showSignIn(session, onUserChange) {
  /** @param {string} reason */
  const showSignedOut = (reason) => {
    showUser(null);
    problem.textContent = reason;
    onUserChange("");
  };
  const signOut = () => {
    showSignedOut("");
    session.signOut().catch((error) => {
      problem.textContent = `Signed out of this page only: ${messageOf(error)}`;
    });
  };

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    submit.disabled = true;
    problem.textContent = "";
    try {
      const address = email.value.trim();
      await session.signIn({ email: address, password: password.value, code: code.value.trim() || null });
      onUserChange(await ownId(session));
      showUser(address);
    } catch (error) {
      showRefusal(error);
    } finally {
      submit.disabled = false;
    }
  });
  byId("sign-out", HTMLButtonElement).addEventListener("click", signOut);
  // The tokens go with the page, so their session should not outlive it.
  addEventListener("pagehide", signOut);
  session.addEventListener("expired", () => showSignedOut("Your session has ended. Sign in again."));
  showUser(null);
}

/**
 * @param {import("./session.js").Session} session
 * @returns {Promise<string>} "" for a user who may not read their own record
 */
async function ownId(session) {
  const result = await session.send({ query: "{ me { id } }" }).catch(() => null);
  return result?.data?.me?.id ?? "";
}

/** @param {string | null} address */
function showUser(address) {
  form.reset();
  form.hidden = address !== null;
  codeLabel.hidden = true;
  byId("who", HTMLElement).textContent = address;
  byId("signed-in", HTMLElement).hidden = address === null;
}

/** @param {unknown} error */
function showRefusal(error) {
  problem.textContent = messageOf(error);
  code.value = "";
  if (error instanceof Refusal && error.code === "MFA_REQUIRED") {
    codeLabel.hidden = false;
    code.focus();
  }
}

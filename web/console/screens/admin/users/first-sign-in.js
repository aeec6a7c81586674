// The part of a new user's form that chooses between an invitation and a password set by hand.

import { h, newId } from "../../../core/dom.js";
import { signInOptions } from "../../../core/viewer.js";
import { checkbox, fieldGroup } from "../../../ui/fields.js";
import { invitationsUse } from "./invitation.js";
import { handedPasswordField } from "./password-field.js";

/** @import { Values } from "../../../ui/form.js" */

const NAME = "firstSignIn";

/**
 * @param {HTMLElement | null | undefined} directPermissions An invitation cannot carry them, so they show only with a password.
 */
export function firstSignInFields(directPermissions) {
  const password = handedPasswordField("Password");
  password.classList.add("half");

  /** @param {boolean} isByHand */
  function follow(isByHand) {
    password.hidden = !isByHand;
    // A control that is disabled is neither required nor sent.
    password.querySelector("input")?.toggleAttribute("disabled", !isByHand);
    directPermissions?.toggleAttribute("hidden", !isByHand);
  }

  /**
   * @param {"invitation" | "password"} value
   * @param {string} title
   * @param {string} explanation
   */
  function choice(value, title, explanation) {
    const hint = h("span", { id: newId() }, explanation);
    const onchange = () => follow(value === "password");
    const attributes = { type: "radio", "aria-label": title, "aria-describedby": hint.id, onchange };
    return checkbox({ name: NAME, value, label: h("span.role-title", title), hint, checked: value === "invitation", attributes });
  }

  follow(false);
  const title = "First sign-in";
  const aboutLink = `You get a link to pass on. With it they ${invitationsUse()}.`;
  if (!signInOptions().password) return fieldGroup({ title, hint: aboutLink });
  const choices = h(
    "div.role-choices",
    choice("invitation", "Invite them", aboutLink),
    choice("password", "Set a password myself", "You then know their password, until they change it."),
  );
  return fieldGroup({ title }, choices, password);
}

/** @param {Values} values */
export function isPasswordByHand(values) {
  return values.text(NAME) === "password";
}

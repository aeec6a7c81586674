// Whether someone has a second factor.

import { badge } from "../../ui/page.js";

/** @param {{ mfaEnabled?: boolean | null }} user */
export function secondFactorBadge({ mfaEnabled }) {
  return mfaEnabled ? badge("On", "good") : badge("Off", "warning");
}

// The new tab in which someone signs in at the provider, while their first tab keeps what they typed.

import { showFailure } from "./failure.js";
import { leaveForProvider } from "./provider.js";

/** @type {import("../../shell/routes.js").Entrance} */
export default async function signOnAgain() {
  const errand = { destination: "", isForAnotherTab: true };
  await leaveForProvider(errand).catch((error) => showFailure(error, errand));
  return false;
}

// Starts the console: resumes the session or asks for a sign-in, and then shows the screen of the address.

import { whenEnrolmentIsDue } from "./core/api.js";
import { byId, fill, h } from "./core/dom.js";
import { ROOT } from "./core/http.js";
import { resume, whenSessionEnds } from "./core/session.js";
import { loadViewer } from "./core/viewer.js";
import { frame } from "./shell/frame.js";
import { currentRoute, startOutlet } from "./shell/outlet.js";
import { ENTRANCES } from "./shell/routes.js";
import { listenForShortcuts } from "./shell/shortcuts.js";
import { askToEnrol, askToSignInAgain, showSignIn } from "./shell/sign-in.js";
import { failedState } from "./ui/states.js";

const app = byId("app");

// A page that the browser kept for Back may outlive its session.
addEventListener("pageshow", (event) => event.persisted && location.reload());

// The screen's files can travel while the session is checked. The outlet reports it if they do not arrive.
currentRoute()?.load().catch(() => {});

try {
  whenSessionEnds(askToSignInAgain);
  whenEnrolmentIsDue(askToEnrol);
  if (await enter()) await showConsole();
} catch (error) {
  fill(app, h("main.sign-in", failedState(error, () => location.reload())));
}

/** @returns {Promise<boolean>} Whether to go on to the screen of the address. */
async function enter() {
  const entrance = await ENTRANCES.get(location.pathname.slice(ROOT.pathname.length))?.();
  if (entrance) return entrance.default();
  if (!(await resume())) await showSignIn();
  return true;
}

async function showConsole() {
  await loadViewer();
  fill(app, frame());
  startOutlet();
  listenForShortcuts();
}

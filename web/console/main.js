// Starts the console: resumes the session or asks for a sign-in, and then shows the screen of the address.

import { byId, fill, h } from "./core/dom.js";
import { resume, whenSessionEnds } from "./core/session.js";
import { loadViewer } from "./core/viewer.js";
import { frame } from "./shell/frame.js";
import { currentRoute, startOutlet } from "./shell/outlet.js";
import { listenForShortcuts } from "./shell/shortcuts.js";
import { askToSignInAgain, showSignIn } from "./shell/sign-in.js";
import { failedState } from "./ui/states.js";

const app = byId("app");

// A page that the browser kept for Back may outlive its session.
addEventListener("pageshow", (event) => event.persisted && location.reload());

// The screen's files can travel while the session is checked. The outlet reports it if they do not arrive.
currentRoute()?.load().catch(() => {});

try {
  whenSessionEnds(askToSignInAgain);
  if (!(await resume())) await showSignIn(app);
  await loadViewer();
  fill(app, frame());
  startOutlet();
  listenForShortcuts();
} catch (error) {
  fill(app, h("main.sign-in", failedState(error, () => location.reload())));
}

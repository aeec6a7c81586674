import { byId } from "./dom.js";
import { showEditor } from "./editor.js";
import { loadLibraries } from "./loader.js";
import { Session } from "./session.js";
import { showSignIn } from "./sign-in.js";

/** @type {{ libraries: import("./loader.js").Library[], examples: string[] }} */
const settings = JSON.parse(byId("settings", HTMLScriptElement).text);

if (await loadLibraries(settings.libraries)) {
  const session = new Session();
  showSignIn(session, showEditor(session, settings.examples));
}

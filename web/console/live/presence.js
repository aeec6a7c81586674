// Whether someone is at this tab. Every request keeps the session alive, so none is sent for a tab that was left alone.

const LATELY_MS = 5 * 60_000;

/** A script can scroll, and a waking screen can make a tab visible, so neither is among these. */
const SIGNS_OF_USE = ["keydown", "pointerdown", "pointermove", "wheel", "focus"];

/** Says `presence` when someone may have come back. */
export const presenceEvents = new EventTarget();

/** This file is loaded with a screen that someone has just asked for. */
let lastUse = Date.now();

for (const type of SIGNS_OF_USE) addEventListener(type, noteUse, { capture: type !== "focus", passive: true });
document.addEventListener("visibilitychange", announce);

/** Whether the tab is on show, and was used lately. */
export function isAttended() {
  return !document.hidden && Date.now() - lastUse < LATELY_MS;
}

function noteUse() {
  lastUse = Date.now();
  announce();
}

function announce() {
  presenceEvents.dispatchEvent(new Event("presence"));
}

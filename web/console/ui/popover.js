// Keeping a menu or a list of options beside the control that opened it.

/**
 * Calls `place` when the popover opens, and whenever its control may have moved while it is open.
 *
 * @param {HTMLElement} popover
 * @param {() => void} place
 */
export function keepPlaced(popover, place) {
  popover.addEventListener("beforetoggle", (event) => {
    const isOpening = /** @type {ToggleEvent} */ (event).newState === "open";
    if (isOpening) place();
    for (const type of ["resize", "scroll"]) {
      // Capturing also hears a dialog that scrolls.
      if (isOpening) addEventListener(type, place, { capture: true });
      else removeEventListener(type, place, { capture: true });
    }
  });
}

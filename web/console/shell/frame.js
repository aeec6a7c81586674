// What stands around every screen: the search button, the menu, and the user's own menu.

import { fill, fromTemplate, h } from "../core/dom.js";
import { ROOT } from "../core/http.js";
import { href, navigationEvents } from "../core/navigation.js";
import { signOut } from "../core/session.js";
import { viewerEvents, viewerProfile, visibleSections } from "../core/viewer.js";
import { button, keyHint, menu } from "../ui/buttons.js";
import { icon } from "../ui/icons.js";
import { avatar, tile } from "../ui/page.js";
import { currentRoute, outlet } from "./outlet.js";
import { canSearch, openSearch } from "./search.js";

const HOME = /** @type {const} */ ({ key: "home", label: "Home", icon: "home" });

export const playgroundAddress = document.documentElement.dataset.playground === "true" && new URL("..", ROOT).pathname;

export function frame() {
  const sections = h("nav.sections", { "aria-label": "Sections" });
  const user = h("div.user");
  const search = h(
    "button.search-button",
    { type: "button", onclick: openSearch, "aria-label": "Search", "aria-keyshortcuts": "/" },
    icon("search"),
    h("span", "Search"),
    keyHint("/"),
  );

  function showViewer() {
    fill(sections, sectionLinks());
    fill(user, userMenu());
    search.hidden = !canSearch();
  }
  showViewer();
  viewerEvents.addEventListener("change", showViewer);
  navigationEvents.addEventListener("navigate", () => fill(sections, sectionLinks()));

  const skip = h("button.button.skip", { type: "button", onclick: () => outlet.focus() }, "Skip to content");
  const brand = h("a.brand", { href: href("") }, fromTemplate("brand"));
  return h("div.frame", h("header.sidebar", skip, brand, search, sections, user), outlet);
}

function sectionLinks() {
  const current = currentRoute()?.section;
  return [HOME, ...visibleSections()].map((section) => {
    const address = href(section === HOME ? "" : section.key);
    const attributes = { href: address, "aria-current": section.key === current && "page" };
    return h("a", attributes, icon(section.icon), h("span", section.label));
  });
}

function userMenu() {
  const profile = viewerProfile();
  const trigger = h(
    "button.user-button",
    { type: "button" },
    h("span.visually-hidden", "Your menu"),
    profile ? avatar(profile.name) : tile("user"),
    h("span.user-name", h("strong", profile?.name ?? "Signed in"), h("small", profile?.email)),
    icon("up"),
  );
  return menu(trigger, [
    button({ label: "Your account", icon: "user", href: href("account") }),
    playgroundAddress && button({ label: "API playground", icon: "code", href: playgroundAddress }),
    button({ label: "Sign out", icon: "signOut", run: signOut }),
  ]);
}

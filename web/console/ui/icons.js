// The icons, each one stroked path on a grid of 20 by 20.

import { setAttributes } from "../core/dom.js";

const SVG = "http://www.w3.org/2000/svg";
const RING = "M10 2.75a7.25 7.25 0 1 0 0 14.5 7.25 7.25 0 0 0 0-14.5z";
const EYE = "M2 10c1.8-3.4 4.5-5.2 8-5.2s6.2 1.8 8 5.2c-1.8 3.4-4.5 5.2-8 5.2S3.8 13.4 2 10zM10 7.8a2.2 2.2 0 1 0 0 4.4 2.2 2.2 0 0 0 0-4.4z";

const PATHS = {
  admin: "M3 6h7M14 6h3M3 14h3M10 14h7M12 4a2 2 0 1 0 0 4 2 2 0 0 0 0-4zM8 12a2 2 0 1 0 0 4 2 2 0 0 0 0-4z",
  archive: "M2.75 4h14.5v3.5H2.75zM4 7.5V16h12V7.5M8.25 10.75h3.5",
  audit: "M4.5 2.75h11v14.5h-11zM7.5 6.75h5M7.5 10h5M7.5 13.25h2.5",
  check: "M4.5 10.5l3.7 3.7 7.3-8.2",
  clock: `${RING}M10 6v4.2l2.7 1.6`,
  close: "M5.25 5.25l9.5 9.5M14.75 5.25l-9.5 9.5",
  code: "M6.5 6l-4 4 4 4M13.5 6l4 4-4 4M11.2 4.5l-2.4 11",
  company: "M4 17V3.25h8V17M12 8h4v9M2.5 17h15M6.9 6.75h2.2M6.9 10h2.2M6.9 13.25h2.2",
  copy: "M7.25 7.25h9.5v9.5h-9.5zM12.75 4.75v-1.5h-9.5v9.5h1.5",
  device: "M3 3.75h14v5H3zM3 11.25h14v5H3zM5.9 6.25h.6M5.9 13.75h.6",
  down: "M5.5 8l4.5 4.5L14.5 8",
  edit: "M3.5 16.5l.8-3.6 9.3-9.3 2.8 2.8-9.3 9.3zM11.7 5.5l2.8 2.8",
  external: "M8.5 4.75H4v11.25h11.25v-4.5M11.75 3.5h4.75v4.75M16.5 3.5L9.5 10.5",
  eye: EYE,
  eyeOff: `${EYE}M4 16.5l12-13`,
  folder: "M2.75 4.5h5l1.75 2.25h7.75v9H2.75z",
  home: "M3.5 8.75L10 3l6.5 5.75v8h-4.5V12H8v4.75H3.5z",
  info: `${RING}M10 9.5v4M10 6.5v.1`,
  key: "M6.75 9.75a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7zM9.3 10.7L16.25 3.75M14.25 5.75l2.25 2.25M11.9 8.1l1.7 1.7",
  licence: "M2.75 4.75h14.5v10.5H2.75zM5.75 8.25h8.5M5.75 11.75h3.5M12.75 11.75h1.5",
  lock: "M4.75 9h10.5v7.75H4.75zM7 9V6.25a3 3 0 0 1 6 0V9",
  more: "M4.5 9.4a.6.6 0 1 0 .01 0zM10 9.4a.6.6 0 1 0 .01 0zM15.5 9.4a.6.6 0 1 0 .01 0z",
  move: "M3 10h10M9.5 6.25L13.25 10 9.5 13.75M16.75 4.5v11",
  plus: "M10 4.25v11.5M4.25 10h11.5",
  refresh: "M16.3 11.5a6.5 6.5 0 1 1-1.5-5.9L16.5 7.5M16.75 3.5v4.25H12.5",
  right: "M8 5.5l4.5 4.5L8 14.5",
  screen: "M2.75 4h14.5v9.25H2.75zM10 13.25v3M6.75 16.25h6.5",
  search: "M8.75 3.25a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11zM12.75 12.75l4 4",
  shield: "M10 2.75l6 2.25v4.75c0 3.5-2.3 6.1-6 7.5-3.7-1.4-6-4-6-7.5V5z",
  signOut: "M8.5 3.5H4v13h4.5M8.25 10H17M13.75 6.5L17.25 10l-3.5 3.5",
  terminal: "M2.75 4h14.5v12H2.75zM6 8l2.25 2L6 12M10.5 12.25H14",
  trash: "M3.5 5.75h13M7.75 5.75v-2.5h4.5v2.5M5.25 5.75l.7 11h8.1l.7-11M8.5 9v4.5M11.5 9v4.5",
  undo: "M7 4L3.5 7.5 7 11M3.75 7.5H12a4.25 4.25 0 0 1 0 8.5H8",
  up: "M5.5 12L10 7.5l4.5 4.5",
  user: "M10 3.25a3.25 3.25 0 1 0 0 6.5 3.25 3.25 0 0 0 0-6.5zM3.75 16.75c.7-2.9 3-4.25 6.25-4.25s5.55 1.35 6.25 4.25",
  warning: "M10 3.25l7.5 13h-15zM10 8.25v3.5M10 13.9v.1",
  wifi: "M2.5 7.9a10.6 10.6 0 0 1 15 0M5.2 10.7a6.8 6.8 0 0 1 9.6 0M7.9 13.4a3 3 0 0 1 4.2 0M10 16v.1",
};

/** @typedef {keyof typeof PATHS} IconName */

/**
 * Screen readers pass over it, so put words beside it or on its button.
 *
 * @param {IconName} name
 */
export function icon(name) {
  const svg = document.createElementNS(SVG, "svg");
  const path = document.createElementNS(SVG, "path");
  setAttributes(svg, { class: "icon", viewBox: "0 0 20 20", "aria-hidden": "true" });
  path.setAttribute("d", PATHS[name]);
  svg.append(path);
  return svg;
}

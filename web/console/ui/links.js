// Stored addresses as links.

import { h } from "../core/dom.js";
import { icon } from "./icons.js";

/** Anything else, such as `javascript:` or `file:`, stays text. */
const SCHEMES = ["https:", "http:", "ssh:", "sftp:", "rdp:", "vnc:"];

/** A host name or an IP address, as in `nas.local:5001/admin`. */
const BARE_HOST = /^([\p{L}\d-]+(\.[\p{L}\d-]+)+(:\d+)?|[\p{L}\d-]+:\d+)([/?#]|$)/u;

/**
 * A link that opens in a new tab, or plain text if the address is not of a safe kind.
 *
 * @param {string} address
 */
export function externalLink(address) {
  const target = safeTarget(address.trim());
  if (!target) return h("span", address);
  return h("a.external", { href: target, target: "_blank", rel: "noopener noreferrer" }, h("span", address), icon("external"));
}

/** @param {string} address */
function safeTarget(address) {
  const complete = BARE_HOST.test(address) ? `https://${address}` : address;
  if (!URL.canParse(complete)) return undefined;
  const url = new URL(complete);
  return SCHEMES.includes(url.protocol) && url.host ? url.href : undefined;
}

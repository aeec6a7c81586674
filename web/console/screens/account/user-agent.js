// What a client calls itself, in a few words.

/** Browsers also name those that they are built on, so the first match counts. */
const BROWSERS = /** @type {const} */ ([
  [/\bEdg(A|iOS)?\//, "Edge"],
  [/\bOPR\//, "Opera"],
  [/\bSamsungBrowser\//, "Samsung Internet"],
  [/\b(Firefox|FxiOS)\//, "Firefox"],
  [/(Chrome|Chromium|CriOS)\//, "Chrome"],
  [/\bSafari\//, "Safari"],
]);

const SYSTEMS = /** @type {const} */ ([
  [/\bWindows\b/, "Windows"],
  [/\biPhone\b/, "iPhone"],
  [/\biPad\b/, "iPad"],
  [/\bAndroid\b/, "Android"],
  [/\bCrOS\b/, "ChromeOS"],
  [/\bMacintosh\b/, "macOS"],
  [/\bLinux\b/, "Linux"],
]);

/**
 * Such as "Firefox on Windows". Any other client keeps the name that it gave.
 *
 * @param {string | null | undefined} userAgent
 */
export function describeClient(userAgent) {
  if (!userAgent) return { name: "Unknown client", isBrowser: false };
  const browser = BROWSERS.find(([pattern]) => pattern.test(userAgent))?.[1];
  const system = SYSTEMS.find(([pattern]) => pattern.test(userAgent))?.[1];
  if (!browser) return { name: userAgent, isBrowser: false };
  return { name: system ? `${browser} on ${system}` : browser, isBrowser: true };
}

// The server's objections to the patterns of an editor, while they are typed.

import { gql, need, query } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { can } from "../../core/viewer.js";
import { withCode } from "./catalog.js";

const PROBLEM = gql(`query PatternProblem($pattern: String!) { previewPermission(pattern: $pattern) { problem } }`);

/** A pattern that is half typed is not called wrong until the typing pauses. */
const TYPING_PAUSE_MS = 400;

/** Each is a request, so a long text that is pasted is left for the server to judge on saving. */
const MAX_PREVIEWS = 25;

/**
 * Says why the server would refuse a pattern, before the form is sent.
 *
 * @param {string[]} saved
 * @param {string[]} known
 */
export function problemList(saved, known) {
  const element = h("div.pattern-problems", { role: "status" });
  /** @type {Map<string, string | null | undefined>} */
  const answers = new Map([...saved, ...known].map((pattern) => [pattern, null]));
  /** @type {string[]} */
  let current = [];
  let timer = 0;

  function show() {
    const problems = current.map((pattern) => answers.get(pattern));
    fill(element, problems.map((problem) => problem && h("p.error", withCode(problem))));
  }

  /** @param {string} pattern */
  async function ask(pattern) {
    answers.set(pattern, need(await query(PROBLEM, { pattern }), "previewPermission").problem);
  }

  async function askAboutNewOnes() {
    if (!element.isConnected || !can("role.read")) return;
    const unasked = current.filter((pattern) => !answers.has(pattern));
    // A preview that fails costs only the early warning.
    await Promise.allSettled(unasked.slice(0, MAX_PREVIEWS).map(ask));
    show();
  }

  /** @param {string[]} patterns */
  function check(patterns) {
    current = [...new Set(patterns)];
    show();
    clearTimeout(timer);
    timer = setTimeout(askAboutNewOnes, TYPING_PAUSE_MS);
  }

  return { element, check };
}

// A one-time code with its countdown. While it is shown, the next code follows when one ends.

import { fill, h } from "../../core/dom.js";
import { serverNow } from "../../core/http.js";
import { copy } from "../../ui/clipboard.js";
import { toastError } from "../../ui/toast.js";
import { SecretValue } from "./secret-value.js";

/** @typedef {{ code: string, validUntil: string }} Code */

const TICK_MS = 250;
/** Each fetch is an audit event, so clocks that disagree must not make them follow each other closely. */
const LEAST_WAIT_MS = 1000;
const USUAL_PERIOD_MS = 30_000;

export class OneTimeCode extends SecretValue {
  #fetchCode;

  /** @param {{ label: string, fetchCode: () => Promise<Code>, key?: string }} options */
  constructor({ label, fetchCode, key }) {
    super({ label, key, fetch: async () => (await fetchCode()).code });
    this.#fetchCode = fetchCode;
  }

  /**
   * @protected
   * @override
   */
  async content() {
    return this.#withCountdown(await this.#fetchCode());
  }

  /**
   * A copied code is shown too, since its user needs to know how long it has left.
   *
   * @protected
   * @override
   */
  async copyValue() {
    const fetching = this.#fetchCode();
    await copy(this.options.label, fetching.then(({ code }) => code));
    this.showForAWhile(this.#withCountdown(await fetching));
  }

  /** @param {Code} first */
  #withCountdown(first) {
    const digits = h("span.code-digits");
    const seconds = h("span.countdown", { role: "timer", "aria-live": "off" });
    let current = first;
    let fetchedAt = Date.now();

    function draw() {
      const remaining = Math.max(0, Date.parse(current.validUntil) - serverNow());
      fill(seconds, `${Math.ceil(remaining / 1000)} s`);
      seconds.style.setProperty("--left", String(Math.min(1, remaining / USUAL_PERIOD_MS)));
      seconds.classList.toggle("ending", remaining < 5000);
      return remaining;
    }

    function showDigits() {
      const half = Math.ceil(current.code.length / 2);
      fill(digits, h("span", current.code.slice(0, half)), h("span", current.code.slice(half)));
    }

    const tick = async () => {
      if (!digits.isConnected) return;
      if (draw() === 0 && Date.now() - fetchedAt >= LEAST_WAIT_MS) {
        current = await this.#fetchCode();
        fetchedAt = Date.now();
        showDigits();
      }
      schedule();
    };
    const giveUp = (/** @type {unknown} */ error) => {
      this.conceal();
      toastError(error);
    };
    const schedule = () => setTimeout(() => tick().catch(giveUp), TICK_MS);

    showDigits();
    draw();
    schedule();
    return [digits, seconds];
  }
}

customElements.define("one-time-code", OneTimeCode);

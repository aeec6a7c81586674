// The signed-in user's tokens. They live in this module's memory and nowhere else.

/**
 * @typedef {{ query: string, variables?: unknown, operationName?: string | null }} Operation
 * @typedef {{ message: string, extensions?: { code?: string } }} ApiError
 * @typedef {{ data?: Record<string, any> | null, errors?: ApiError[] }} Result
 * @typedef {{ accessToken: string, refreshToken: string }} Tokens
 * @typedef {{ tokens: Tokens, renewal?: Promise<void> }} SignIn
 */

const SIGN_IN = `mutation ($email: String!, $password: String!, $code: String) {
  signIn(email: $email, password: $password, code: $code) { accessToken refreshToken }
}`;
const REFRESH = `mutation ($refreshToken: String!) {
  refreshSession(refreshToken: $refreshToken) { accessToken refreshToken }
}`;

/** An error that the server reported, with its `extensions.code`. */
export class Refusal extends Error {
  /** @param {Result} result */
  constructor({ errors }) {
    super(errors?.[0]?.message ?? "the server gave no reason");
    this.code = errors?.[0]?.extensions?.code;
  }
}

/** Dispatches `expired` when the server has ended the session. */
export class Session extends EventTarget {
  /** @type {SignIn | null} */
  #current = null;

  /** @param {{ email: string, password: string, code: string | null }} variables */
  async signIn(variables) {
    const { result } = await post({ query: SIGN_IN, variables });
    if (!result.data?.signIn) throw new Refusal(result);
    this.#current = { tokens: result.data.signIn };
  }

  /** Forgets the tokens at once, then ends the session on the server. */
  async signOut() {
    const leaving = this.#current;
    this.#current = null;
    if (leaving) await this.#sendAs(leaving, { query: "mutation { signOut }" }, { keepalive: true });
  }

  /**
   * Runs an operation as the signed-in user, unless `headers` brings its own Authorization.
   *
   * @param {Operation} operation
   * @param {Record<string, string>} [headers]
   * @returns {Promise<Result>}
   */
  async send(operation, headers) {
    if (this.#current && !new Headers(headers).has("Authorization")) {
      return this.#sendAs(this.#current, operation, { headers });
    }
    const { result } = await post(operation, { headers });
    return result;
  }

  /**
   * The Authorization for a socket: that of `headers`, or else the signed-in user's.
   *
   * @param {Record<string, string>} [headers]
   * @returns {Promise<string | null>}
   */
  async authorization(headers) {
    const given = new Headers(headers).get("Authorization");
    const signIn = this.#current;
    if (given !== null || !signIn) return given;
    // Any request renews a token that has expired.
    await this.#sendAs(signIn, { query: "{ __typename }" }, {});
    return `Bearer ${signIn.tokens.accessToken}`;
  }

  /**
   * Renewal waits for a 401, which comes before anything is executed. Unlike a timer, that
   * needs no correct clock and does not keep an unattended session alive.
   *
   * @param {SignIn} signIn
   * @param {Operation} operation
   * @param {RequestInit} options
   * @returns {Promise<Result>}
   */
  async #sendAs(signIn, operation, options) {
    const used = signIn.tokens;
    const first = await post(operation, options, used.accessToken);
    if (first.status !== 401) return first.result;
    if (signIn.tokens === used) {
      // A refresh token works once, so requests that fail together share one renewal.
      signIn.renewal ??= this.#renew(signIn).finally(() => delete signIn.renewal);
      await signIn.renewal;
    }
    if (signIn.tokens === used) return first.result;
    const second = await post(operation, options, signIn.tokens.accessToken);
    return second.result;
  }

  /** @param {SignIn} signIn */
  async #renew(signIn) {
    const { result } = await post({ query: REFRESH, variables: { refreshToken: signIn.tokens.refreshToken } });
    if (result.data?.refreshSession) {
      signIn.tokens = result.data.refreshSession;
      return;
    }
    const refusal = new Refusal(result);
    // A busy server is no reason to give up the session: the next request tries again.
    if (refusal.code !== "UNAUTHENTICATED") throw refusal;
    if (this.#current === signIn) {
      this.#current = null;
      this.dispatchEvent(new Event("expired"));
    }
  }
}

/**
 * @param {Operation} operation
 * @param {RequestInit} [options]
 * @param {string} [accessToken]
 * @returns {Promise<{ status: number, result: Result }>}
 */
async function post(operation, options = {}, accessToken) {
  const headers = new Headers(options.headers);
  headers.set("Accept", "application/graphql-response+json, application/json");
  headers.set("Content-Type", "application/json");
  if (accessToken) headers.set("Authorization", `Bearer ${accessToken}`);
  const request = { ...options, method: "POST", headers, body: JSON.stringify(operation) };
  // Relative, so that the page also works under a reverse proxy's path prefix.
  const response = await fetch("graphql", request).catch(() => {
    throw new Error("the server cannot be reached");
  });
  const result = await response.json().catch(() => {
    throw new Error(`the server answered HTTP ${response.status} without a GraphQL result`);
  });
  return { status: response.status, result };
}

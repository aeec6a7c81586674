// GraphQL requests. An expired token is renewed, an ended session waits for a new sign-in,
// and one that needs a second factor waits for that.

import { ApiError, post } from "./http.js";
import { currentToken, replaceToken } from "./session.js";

/** @import { Fault } from "./http.js" */

/**
 * An operation or a fragment. `types` exists only for the type checker.
 *
 * @template Data, Variables
 * @typedef {{ sources: string[], types?: { data: Data, variables: Variables } }} Document
 */

/** @typedef {typeof query} Ask `query`, or its like for the background. */

/** The nodes that were missing for each refused field, by the object that has the field. */
const refusals = /** @type {WeakMap<object, Map<string, string[]>>} */ (new WeakMap());

let refusedFields = 0;

/** @type {() => Promise<void>} */
let askToEnrol = () => Promise.reject(new Error("the console has not started"));

/** @type {Promise<void> | undefined} */
let enrolment;

/** @param {() => Promise<void>} ask Resolves once the user has set up the second factor that the server requires. */
export function whenEnrolmentIsDue(ask) {
  askToEnrol = ask;
}

/**
 * Declares an operation or a fragment, with the fragments that it spreads.
 * `npm run check` validates it against the schema, and generates its types.
 *
 * @template {keyof Api.Documents} Source
 * @param {Source} source
 * @param {{ sources: string[] }[]} fragments
 * @returns {Document<Api.Documents[Source]["data"], Api.Documents[Source]["variables"]>}
 */
export function gql(source, ...fragments) {
  return { sources: [...new Set([source, ...fragments.flatMap((fragment) => fragment.sources)])] };
}

/**
 * Runs a query. A field that lacks a node is `null`, and `missingFor` says why. So is one that fails because its
 * record is damaged, if the query asks for `intact`. Any other error is thrown.
 *
 * @template Data, Variables
 * @param {Document<Data, Variables>} operation
 * @param {NoInfer<Variables>} variables
 * @returns {Promise<Data>}
 */
export async function query(operation, variables) {
  return dataOf(await send(operation, variables));
}

/** @param {import("./http.js").Answer} answer To a query. */
export function dataOf({ data, errors = [] }) {
  for (const fault of errors) {
    if (isOfDamagedRecord(data, fault)) continue;
    if (!fault.path || !fault.extensions.missing) throw new ApiError(fault);
    noteRefusal(data, fault);
  }
  return data;
}

/**
 * Runs a mutation, and throws if it failed. Failing to read its record back does not count.
 *
 * @template Data, Variables
 * @param {Document<Data, Variables>} operation
 * @param {NoInfer<Variables>} variables
 * @returns {Promise<{ [Field in keyof Data]-?: NonNullable<Data[Field]> }>}
 */
export async function mutate(operation, variables) {
  const { data, errors = [] } = await send(operation, variables);
  for (const fault of errors) {
    if (!fault.path || fault.path.length === 1) throw new ApiError(fault);
    noteRefusal(data, fault);
  }
  return data;
}

/**
 * Runs an operation that needs no session, and throws if it failed. `mutate` might wait for the very sign-in that it sends.
 *
 * @template Data, Variables
 * @param {Document<Data, Variables>} operation
 * @param {NoInfer<Variables>} variables
 * @returns {Promise<{ [Field in keyof Data]-?: NonNullable<Data[Field]> }>}
 */
export async function sendAsStranger(operation, variables) {
  const { data, errors } = await post("../graphql", bodyOf(operation, variables));
  if (errors?.[0]) throw new ApiError(errors[0]);
  return data;
}

/**
 * The nodes for whose lack a field was refused. Empty if it was not.
 *
 * @template {object} Parent
 * @param {Parent} parent
 * @param {keyof Parent & string} field
 */
export function missingFor(parent, field) {
  return refusals.get(parent)?.get(field) ?? [];
}

/**
 * The value of a field that a screen cannot do without. Throws if it was refused or is absent.
 *
 * @template {object} Parent
 * @template {keyof Parent & string} Field
 * @param {Parent} parent
 * @param {Field} field
 * @returns {NonNullable<Parent[Field]>}
 */
export function need(parent, field) {
  const value = parent[field];
  if (value !== null && value !== undefined) return value;
  const missing = missingFor(parent, field);
  if (missing.length > 0) throw refusal(missing);
  const message = "It may have been deleted, or belong to a company that you cannot see.";
  throw new ApiError({ message, extensions: { code: "NOT_FOUND" } });
}

/**
 * The error that the server gives for missing nodes.
 *
 * @param {string[]} missing
 */
export function refusal(missing) {
  const message = `missing permission: ${missing.join(", ")}`;
  return new ApiError({ message, extensions: { code: "FORBIDDEN", missing } });
}

/** How many fields have been refused since the page was loaded. */
export function refusalCount() {
  return refusedFields;
}

/**
 * @param {{ sources: string[] }} operation
 * @param {unknown} variables
 */
export function bodyOf(operation, variables) {
  return { query: operation.sources.join("\n"), variables };
}

/**
 * @param {{ sources: string[] }} operation
 * @param {unknown} variables
 */
async function send(operation, variables) {
  const body = bodyOf(operation, variables);
  const answer = await sendInSession(body);
  if (!answer.errors?.some((fault) => fault.extensions.code === "MFA_ENROLMENT_REQUIRED")) return answer;
  // Every field was refused, so even a mutation can be sent again. Requests that are refused together share one enrolment.
  enrolment ??= askToEnrol().finally(() => (enrolment = undefined));
  await enrolment;
  return sendInSession(body);
}

/** @param {object} body */
async function sendInSession(body) {
  const token = currentToken();
  const answer = await post("../graphql", body, { token });
  if (answer.status !== 401) return answer;
  // With that status nothing has run, so even a mutation can be sent again.
  await replaceToken(token);
  return post("../graphql", body, { token: currentToken() });
}

/**
 * @param {any} data
 * @param {Fault} fault
 */
function isOfDamagedRecord(data, { path = [], extensions }) {
  if (extensions.code !== "INTERNAL") return false;
  let record = data;
  for (const step of path) {
    record = record?.[step];
    if (record?.intact === false) return true;
  }
  return false;
}

/**
 * @param {any} data
 * @param {Fault} fault
 */
function noteRefusal(data, { path = [], extensions }) {
  const parent = path.slice(0, -1).reduce((object, step) => object?.[step], data);
  if (!parent || !extensions.missing) return;
  refusedFields += 1;
  const fields = refusals.get(parent) ?? new Map();
  fields.set(String(path.at(-1)), extensions.missing);
  refusals.set(parent, fields);
}

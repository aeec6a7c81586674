import { byId, messageOf } from "./dom.js";
import { MemoryStorage } from "./memory-storage.js";
import { Subscription } from "./socket.js";

/**
 * Shows GraphiQL with one tab for each example.
 *
 * @param {import("./session.js").Session} session
 * @param {string[]} examples
 * @returns {(userId: string) => void} starts afresh for another user: the tabs' queries and
 *   variables stay, while results, headers and history go
 */
export function showEditor(session, examples) {
  // GraphiQL would request any hovered value that ends in ".png", and a value may be a secret.
  GraphiQL.React.ImagePreview.shouldRender = () => false;

  const root = ReactDOM.createRoot(byId("editor", HTMLElement));
  const storage = new MemoryStorage();
  let generation = 0;
  let filledIn = userVariables("");
  /** @type {TabsState} */
  let state = { activeTabIndex: 0, tabs: examples.map((query) => exampleTab(query, filledIn)) };

  /** @type {Subscription | undefined} */
  let running;

  /** @type {GraphiQLProps["fetcher"]} */
  const fetcher = async (requested, options) => {
    const operation = withoutStaleName(requested);
    if (kindOf(operation) === "subscription") {
      return {
        subscribe(observer) {
          running?.unsubscribe();
          running = new Subscription(operation, session.authorization(options?.headers), observer);
          return running;
        },
      };
    }
    try {
      const { data, ...rest } = await session.send(operation, options?.headers);
      // Data first: one refusal for each row would push it out of sight.
      return { data, ...rest };
    } catch (error) {
      return { errors: [{ message: messageOf(error) }] };
    }
  };

  /** @param {string} userId */
  const restart = (userId) => {
    // GraphiQL does not stop a subscription when it is taken off the page.
    running?.unsubscribe();
    const forUser = userVariables(userId);
    const tabs = state.tabs.map((tab) => ({
      ...tab,
      variables: tab.variables === filledIn ? forUser : tab.variables,
      headers: null,
      response: null,
    }));
    filledIn = forUser;
    state = { ...state, tabs };
    storage.restartWith(state);
    generation += 1;
    const key = generation;
    const editor = React.createElement(GraphiQL, {
      key,
      fetcher,
      storage,
      onTabChange: (changed) => {
        if (key === generation) state = changed;
      },
      shouldPersistHeaders: false,
      defaultEditorToolsVisibility: "variables",
    });
    // At once, before a delayed save of the previous editor can change the storage.
    ReactDOM.flushSync(() => root.render(editor));
  };
  restart("");
  return restart;
}

/**
 * For a moment after a change of tab or text, GraphiQL still sends the previous operation's name.
 *
 * @param {import("./session.js").Operation} operation
 * @returns {import("./session.js").Operation}
 */
function withoutStaleName(operation) {
  return kindOf(operation) ? operation : { ...operation, operationName: undefined };
}

/**
 * @param {import("./session.js").Operation} operation
 * @returns {string | undefined} "query", "mutation" or "subscription", if its text has such an operation
 */
function kindOf({ query, operationName }) {
  const { parse, getOperationAST } = GraphiQL.GraphQL;
  try {
    return getOperationAST(parse(query), operationName)?.operation;
  } catch {
    // The server reports the syntax error.
    return undefined;
  }
}

/**
 * Ids differ from one database to the next, so an example that takes `$userId` gets the user's own.
 *
 * @param {string} userId
 * @returns {string}
 */
function userVariables(userId) {
  return JSON.stringify({ userId }, null, 2);
}

/**
 * @param {string} query
 * @param {string} variables
 * @returns {Tab}
 */
function exampleTab(query, variables) {
  const title = /^(?:query|subscription) (\w+)/m.exec(query)?.[1] ?? "Example";
  return {
    id: title,
    title,
    operationName: title,
    query,
    variables: query.includes("$userId") ? variables : null,
    headers: null,
    response: null,
  };
}

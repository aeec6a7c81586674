// What the page uses of the globals that the React and GraphiQL files define.

interface Tab {
  id: string;
  title: string;
  operationName: string | null;
  query: string | null;
  variables: string | null;
  headers: string | null;
  response: string | null;
}

interface TabsState {
  activeTabIndex: number;
  tabs: Tab[];
}

interface Observable {
  subscribe(observer: import("./socket.js").Observer): { unsubscribe(): void };
}

interface GraphiQLProps {
  key: number;
  fetcher(
    operation: import("./session.js").Operation,
    options?: { headers?: Record<string, string> },
  ): Promise<import("./session.js").Result | Observable>;
  storage: Pick<Storage, "getItem" | "setItem" | "removeItem" | "clear" | "length">;
  onTabChange(state: TabsState): void;
  shouldPersistHeaders: boolean;
  defaultEditorToolsVisibility: boolean | "variables" | "headers";
}

declare const GraphiQL: {
  React: { ImagePreview: { shouldRender(): boolean } };
  GraphQL: {
    parse(query: string): object;
    getOperationAST(document: object, name?: string | null): { operation: string } | null;
  };
};
declare const React: { createElement(component: typeof GraphiQL, props: GraphiQLProps): object };
declare const ReactDOM: {
  createRoot(container: HTMLElement): { render(element: object): void };
  flushSync(update: () => void): void;
};

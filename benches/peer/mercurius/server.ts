// One worker: Mercurius with graphql-jit and mercurius-auth.

import Fastify from "fastify";
import type { DirectiveNode } from "graphql";
import mercurius from "mercurius";
import mercuriusAuth from "mercurius-auth";
import { authenticate } from "../identity.js";
import { missingNodes } from "../permission.js";
import { type Context, credentialsOfAll, resolvers } from "../resolvers.js";
import { schema } from "../schema.js";

declare module "mercurius" {
  interface MercuriusContext extends Context {}
}

// The loaders' cache would serialise every parent to make its key.
const loaders = { Company: { credentials: { loader: credentialsOfAll, opts: { cache: false } } } };

/** Returns the server's address. Workers of one cluster get the same port. */
export async function serve(): Promise<string> {
  const app = Fastify({ logger: false });
  await app.register(mercurius, {
    schema,
    resolvers,
    loaders,
    jit: 1,
    context: async (request) => ({ caller: await authenticate(request.headers.authorization), address: () => request.ip }),
  });
  await app.register(mercuriusAuth.default, {
    authDirective: "requiresPermission",
    async applyPolicy(directive: DirectiveNode, _parent, _arguments, context) {
      const missing = missingNodes(directive, context.caller.held);
      if (!missing) return true;
      return new mercurius.ErrorWithProps(`missing permission: ${missing.join(", ")}`, { code: "FORBIDDEN", missing });
    },
  });
  return app.listen({ host: "127.0.0.1", port: 0 });
}

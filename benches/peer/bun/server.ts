// One worker: each query is compiled once by graphql-jit, and each guard wraps its field's resolver.

import { buildSchema, defaultFieldResolver, GraphQLError, type GraphQLFieldResolver, isObjectType, parse, validate } from "graphql";
import { compileQuery, isCompiledQuery } from "graphql-jit";
import { cached } from "../cache.js";
import { authenticate, Unauthenticated } from "../identity.js";
import { missingNodes } from "../permission.js";
import { type Context, credentialsOfAll, type CredentialsWanted, resolvers } from "../resolvers.js";
import { schema as definitions } from "../schema.js";

interface BatchingContext extends Context {
  batch?: { wanted: CredentialsWanted[]; pages: ReturnType<typeof credentialsOfAll> };
}

type Resolver = GraphQLFieldResolver<unknown, BatchingContext>;

/** The companies of a page are resolved in one tick, so the next one loads for them all. */
async function credentials(obj: CredentialsWanted["obj"], params: CredentialsWanted["params"], context: BatchingContext) {
  if (!context.batch) {
    const wanted: CredentialsWanted[] = [];
    const pages = Promise.resolve().then(() => {
      delete context.batch;
      return credentialsOfAll(wanted);
    });
    context.batch = { wanted, pages };
  }
  const place = context.batch.wanted.push({ obj, params }) - 1;
  return (await context.batch.pages)[place];
}

const allResolvers = { ...resolvers, Company: { ...resolvers.Company, credentials } } as object;
const schema = buildSchema(definitions);

for (const [typeName, ofType] of Object.entries(allResolvers) as [string, Record<string, Resolver>][]) {
  const type = schema.getType(typeName);
  if (!isObjectType(type)) throw new Error(`the schema has no ${typeName}`);
  for (const field of Object.values(type.getFields())) {
    const guard = field.astNode?.directives?.[0];
    if (!guard) continue;
    const resolve = ofType[field.name] ?? defaultFieldResolver;
    field.resolve = (parent, parameters, context: BatchingContext, info) => {
      const missing = missingNodes(guard, context.caller.held);
      if (!missing) return resolve(parent, parameters, context, info);
      throw new GraphQLError(`missing permission: ${missing.join(", ")}`, { extensions: { code: "FORBIDDEN", missing } });
    };
  }
}

const compiled = cached((text) => {
  const document = parse(text);
  const [error] = validate(schema, document);
  if (error) throw error;
  const query = compileQuery(schema, document);
  if (!isCompiledQuery(query)) throw new Error("the query does not compile");
  return query;
});

export async function answer(request: Request, server: Bun.Server): Promise<Response> {
  try {
    const { query, variables } = (await request.json()) as { query: string; variables?: Record<string, unknown> };
    const caller = await authenticate(request.headers.get("authorization") ?? "");
    const context: BatchingContext = { caller, address: () => server.requestIP(request)?.address };
    return Response.json(await compiled(query).query(undefined, context, variables));
  } catch (error) {
    return Response.json({ errors: [{ message: String(error) }] }, { status: error instanceof Unauthenticated ? 401 : 400 });
  }
}

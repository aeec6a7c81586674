// A real OpenID provider on loopback: the package `oidc-provider`, with a sign-in page of one field.

import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import Provider, { type Configuration } from "oidc-provider";

export const CLIENT_ID = "ttscm";

/** The package's own pages for development would fetch a font from another host. */
const SIGN_IN_PAGE = `<!doctype html><title>Provider</title><link rel="icon" href="data:,">
  <form><label>Account <input name="account"></label><button>Go on</button><button name="refuse" value="yes">Refuse</button></form>`;

const LIFETIME_SECONDS = 600;

export interface Person {
  subject: string;
  name: string;
  email: string;
  groups: string[];
}

export class OpenIdProvider {
  private readonly people = new Map<string, Person>();

  private constructor(
    readonly issuer: string,
    readonly stop: () => void,
  ) {}

  static async start(redirectUri: string): Promise<OpenIdProvider> {
    const server = createServer();
    await once(server.listen(0, "127.0.0.1"), "listening");
    const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    const started = new OpenIdProvider(issuer, () => server.close().closeAllConnections());
    const provider = new Provider(issuer, configuration(redirectUri, started.people));
    const answer = provider.callback();
    server.on("request", (request, response) => {
      if (request.url?.startsWith("/interaction/")) interact(provider, request, response);
      else answer(request, response);
    });
    return started;
  }

  /** A change to the groups of the result counts from the next sign-in. */
  addPerson(name: string, groups: string[]): Person {
    const subject = randomUUID();
    const person = { subject, name, email: `${subject.slice(0, 8)}@example.com`, groups };
    this.people.set(subject, person);
    return person;
  }
}

/** As the standard says, the email and the groups come only from the userinfo endpoint, and not in the ID token. */
function configuration(redirectUri: string, people: Map<string, Person>): Configuration {
  const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
  const lasting = ["AccessToken", "Grant", "IdToken", "Interaction", "Session"];
  return {
    clients: [{ client_id: CLIENT_ID, redirect_uris: [redirectUri], token_endpoint_auth_method: "none" }],
    claims: { email: ["email", "email_verified"], profile: ["name", "groups"] },
    cookies: { keys: [randomUUID()] },
    features: { devInteractions: { enabled: false } },
    jwks: { keys: [key] },
    ttl: Object.fromEntries(lasting.map((kind) => [kind, LIFETIME_SECONDS])),
    findAccount(_, subject) {
      const person = people.get(subject);
      if (!person) return undefined;
      const { name, email, groups } = person;
      return { accountId: subject, claims: () => ({ sub: subject, name, email, email_verified: true, groups }) };
    },
  };
}

async function interact(provider: Provider, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const answers = new URL(request.url ?? "", provider.issuer).searchParams;
  if (answers.has("refuse")) return provider.interactionFinished(request, response, { error: "access_denied" });
  const accountId = answers.get("account");
  if (!accountId) return void response.writeHead(200, { "Content-Type": "text/html" }).end(SIGN_IN_PAGE);

  const grant = new provider.Grant({ accountId, clientId: CLIENT_ID });
  grant.addOIDCScope("openid email profile");
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

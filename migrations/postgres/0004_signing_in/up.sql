-- Single sign-on, invitations, the list of sessions, and roles for a time. A MAC covers a new column only
-- where it is set, so no row needs signing anew.

-- Who they are at the OpenID provider.
ALTER TABLE users ADD identity_issuer TEXT COLLATE "C";
ALTER TABLE users ADD identity_subject TEXT COLLATE "C";
CREATE UNIQUE INDEX users_by_identity ON users (identity_subject, identity_issuer) WHERE identity_subject IS NOT NULL;
-- Until then their password works even where passwords are off. Only `ttscm admin reset` sets it.
ALTER TABLE users ADD rescued_until BIGINT;
ALTER TABLE users ADD last_sign_in_at BIGINT;
UPDATE users SET last_sign_in_at = (
    SELECT event.at FROM audit_events AS event
    WHERE event.actor_id = users.id AND event.action = 'session.sign_in' AND event.allowed
    ORDER BY event.seq DESC LIMIT 1
);

-- JSON: the groups at the provider that give the role.
ALTER TABLE roles ADD provider_groups TEXT;

-- A role is held by hand, perhaps only `until` an instant, or through groups, or both.
ALTER TABLE memberships ADD by_hand BOOLEAN NOT NULL DEFAULT true;
ALTER TABLE memberships ADD until BIGINT;
-- JSON: those of the role's groups that the user was in at their last sign-in.
ALTER TABLE memberships ADD provider_groups TEXT;

ALTER TABLE sessions ADD by_provider BOOLEAN NOT NULL DEFAULT false;
ALTER TABLE sessions ADD ip_address TEXT;
ALTER TABLE sessions ADD user_agent TEXT;

CREATE TABLE invitations (
    user_id TEXT COLLATE "C" NOT NULL PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
    inviter_id TEXT COLLATE "C" NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    token_hash BYTEA NOT NULL,
    expires_at BIGINT NOT NULL,
    mac BYTEA NOT NULL
);

-- The single sign-on tickets that have been used, until they would have run out anyway.
CREATE TABLE spent_tickets (
    state TEXT COLLATE "C" NOT NULL PRIMARY KEY,
    expires_at BIGINT NOT NULL,
    -- Sealed: who the provider said it is, while their second factor is awaited.
    waiting_person BYTEA
);

-- The company scope that an identity had when it lost its user.
CREATE TABLE kept_scopes (
    issuer TEXT COLLATE "C" NOT NULL,
    subject TEXT COLLATE "C" NOT NULL,
    scope TEXT NOT NULL,
    PRIMARY KEY (issuer, subject)
);

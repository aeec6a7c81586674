-- New columns. The steps that follow compute `sort_name` and `search_text` anew, which is far quicker
-- without the indexes on them. The next migration builds those again.

DROP INDEX IF EXISTS credentials_by_trigram;
DROP INDEX configurations_by_company;
DROP INDEX credentials_by_name;
DROP INDEX credentials_in_trash;
DROP INDEX credentials_by_company;
DROP INDEX credentials_by_type;
DROP INDEX credentials_by_configuration;
DROP INDEX credentials_by_expiry;

ALTER TABLE companies ADD version BIGINT NOT NULL DEFAULT 1;
ALTER TABLE companies ADD archived_at BIGINT;

-- It keeps names unique. The few types are put in order by the server.
ALTER TABLE credential_types RENAME COLUMN sort_name TO name_key;

-- `expires_at`, with the largest number for "never", so that pages in that order come from an index.
ALTER TABLE credentials ADD sort_expiry BIGINT NOT NULL DEFAULT 9223372036854775807;
UPDATE credentials SET sort_expiry = expires_at WHERE expires_at IS NOT NULL;

-- The audit log has the name that a version's author had then. Joining an empty text to the actor
-- hides its index, so that the target's is used.
ALTER TABLE credential_versions ADD actor_name TEXT;
UPDATE credential_versions SET actor_name = (
    SELECT event.actor_name FROM audit_events AS event
    WHERE event.target_id = credential_id AND event.target_version = version
        AND event.actor_id || '' = credential_versions.actor_id
    ORDER BY event.seq LIMIT 1
) WHERE actor_id IS NOT NULL;
UPDATE credential_versions SET actor_name = (SELECT users.name FROM users WHERE users.id = actor_id)
WHERE actor_id IS NOT NULL AND actor_name IS NULL;

ALTER TABLE audit_events ADD target_type TEXT;
ALTER TABLE audit_events ADD target_name TEXT;
ALTER TABLE audit_events ADD company_name TEXT;

ALTER TABLE configurations ADD version BIGINT NOT NULL DEFAULT 1;
ALTER TABLE configurations ADD external_id TEXT COLLATE "C";

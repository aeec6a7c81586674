-- Restrictions, and a MAC for each version. The steps that follow sign the whole of each credential and version.

ALTER TABLE credentials ADD restriction TEXT;
CREATE INDEX credentials_by_restriction ON credentials (restriction, sort_name, id) WHERE restriction IS NOT NULL;

ALTER TABLE credential_versions ADD mac BLOB NOT NULL DEFAULT x'';

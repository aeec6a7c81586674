-- An index for each order of each list, over all companies and within one.

CREATE INDEX companies_by_update ON companies (updated_at, id);

CREATE INDEX configurations_by_name ON configurations (sort_name, id);
CREATE INDEX configurations_by_update ON configurations (updated_at, id);
CREATE INDEX configurations_by_company ON configurations (company_id, sort_name, id);
CREATE INDEX configurations_by_company_and_update ON configurations (company_id, updated_at, id);
CREATE UNIQUE INDEX configurations_by_external_id ON configurations (external_id, company_id) WHERE external_id IS NOT NULL;
CREATE INDEX configurations_by_ip_address ON configurations (ip_address) WHERE ip_address IS NOT NULL;
CREATE INDEX configurations_by_serial_number ON configurations (serial_number) WHERE serial_number IS NOT NULL;

-- It carries `search_text`, so that a search too short for a trigram reads this index alone.
CREATE INDEX credentials_by_name ON credentials (sort_name, id, search_text) WHERE trashed_at IS NULL;
CREATE INDEX credentials_by_update ON credentials (updated_at, id) WHERE trashed_at IS NULL;
CREATE INDEX credentials_by_expiry ON credentials (sort_expiry, id) WHERE trashed_at IS NULL;
CREATE INDEX credentials_in_trash ON credentials (sort_name, id) WHERE trashed_at IS NOT NULL;
CREATE INDEX credentials_in_trash_by_update ON credentials (updated_at, id) WHERE trashed_at IS NOT NULL;
CREATE INDEX credentials_in_trash_by_expiry ON credentials (sort_expiry, id) WHERE trashed_at IS NOT NULL;
-- These carry `trashed_at`, so that a company's rows are counted from the index alone.
CREATE INDEX credentials_by_company ON credentials (company_id, sort_name, id, trashed_at);
CREATE INDEX credentials_by_company_and_update ON credentials (company_id, updated_at, id, trashed_at);
CREATE INDEX credentials_by_company_and_expiry ON credentials (company_id, sort_expiry, id, trashed_at);
CREATE INDEX credentials_by_type ON credentials (type_id, sort_name, id);
CREATE INDEX credentials_by_configuration ON credentials (configuration_id, sort_name, id) WHERE configuration_id IS NOT NULL;

INSERT INTO credential_trigrams (credential_trigrams) VALUES ('rebuild');
CREATE TRIGGER credential_trigrams_update AFTER UPDATE OF search_text ON credentials
WHEN old.search_text <> new.search_text BEGIN
    INSERT INTO credential_trigrams (credential_trigrams, rowid, search_text) VALUES ('delete', old.search_row, old.search_text);
    INSERT INTO credential_trigrams (rowid, search_text) VALUES (new.search_row, new.search_text);
END;

CREATE VIRTUAL TABLE configuration_trigrams USING fts5 (
    search_text, content = configurations, content_rowid = search_row,
    tokenize = 'trigram case_sensitive 1', detail = none, columnsize = 0
);
INSERT INTO configuration_trigrams (configuration_trigrams) VALUES ('rebuild');
CREATE TRIGGER configuration_trigrams_insert AFTER INSERT ON configurations BEGIN
    INSERT INTO configuration_trigrams (rowid, search_text) VALUES (new.search_row, new.search_text);
END;
CREATE TRIGGER configuration_trigrams_update AFTER UPDATE OF search_text ON configurations
WHEN old.search_text <> new.search_text BEGIN
    INSERT INTO configuration_trigrams (configuration_trigrams, rowid, search_text) VALUES ('delete', old.search_row, old.search_text);
    INSERT INTO configuration_trigrams (rowid, search_text) VALUES (new.search_row, new.search_text);
END;
CREATE TRIGGER configuration_trigrams_delete AFTER DELETE ON configurations BEGIN
    INSERT INTO configuration_trigrams (configuration_trigrams, rowid, search_text) VALUES ('delete', old.search_row, old.search_text);
END;

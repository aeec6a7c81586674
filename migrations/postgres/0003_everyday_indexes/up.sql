-- An index for each order of each list, over all companies and within one.

CREATE INDEX companies_by_update ON companies (updated_at, id);

CREATE INDEX configurations_by_name ON configurations (sort_name, id);
CREATE INDEX configurations_by_update ON configurations (updated_at, id);
CREATE INDEX configurations_by_company ON configurations (company_id, sort_name, id);
CREATE INDEX configurations_by_company_and_update ON configurations (company_id, updated_at, id);
CREATE UNIQUE INDEX configurations_by_external_id ON configurations (external_id, company_id) WHERE external_id IS NOT NULL;
-- These two are hashed, since a long value would not fit into a B-tree.
CREATE INDEX configurations_by_ip_address ON configurations USING hash (ip_address) WHERE ip_address IS NOT NULL;
CREATE INDEX configurations_by_serial_number ON configurations USING hash (serial_number) WHERE serial_number IS NOT NULL;

CREATE INDEX credentials_by_name ON credentials (sort_name, id) WHERE trashed_at IS NULL;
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

-- Search gives the same results without these indexes, only more slowly.
DO $$
DECLARE
    trigram_schema regnamespace;
BEGIN
    CREATE EXTENSION IF NOT EXISTS pg_trgm;
    SELECT extnamespace::regnamespace INTO trigram_schema FROM pg_extension WHERE extname = 'pg_trgm';
    EXECUTE format(
        'CREATE INDEX credentials_by_trigram ON credentials USING gin (search_text %s.gin_trgm_ops)', trigram_schema);
    EXECUTE format(
        'CREATE INDEX configurations_by_trigram ON configurations USING gin (search_text %s.gin_trgm_ops)', trigram_schema);
EXCEPTION WHEN insufficient_privilege OR undefined_file OR feature_not_supported OR unique_violation THEN
    RAISE WARNING 'pg_trgm is not available, so search will scan';
END $$;

ANALYZE companies, configurations, credentials;

-- Indexes by which every filter of the audit log, and the leaver's report, stay quick as the log grows.

CREATE INDEX audit_events_by_action ON audit_events (action, seq);
CREATE INDEX audit_events_by_action_and_actor ON audit_events (action, actor_id, seq);
CREATE INDEX audit_refusals ON audit_events (seq) WHERE NOT allowed;
CREATE INDEX audit_refusals_by_action ON audit_events (action, seq) WHERE NOT allowed;

-- Events are only roughly in the order of their times. This tells which times each block of numbers holds.
CREATE INDEX audit_events_by_block ON audit_events ((seq / 16384), at);

-- It leaves `detail` out, since a long one would not fit into an entry of PostgreSQL's.
CREATE INDEX audit_reveals ON audit_events (actor_id, target_id, target_version)
    WHERE allowed AND action = 'credential.secure_values.read';

ANALYZE audit_events;

-- +goose Up
-- The stanzas that the door added to a resumable session (XEP-0198).
CREATE TABLE xmpp_offsets (
    session_hash BYTEA PRIMARY KEY, -- of the resumption id
    stanzas      TEXT NOT NULL, -- JSON
    saved_at     BIGINT NOT NULL
);

-- What each connected component last found, for usher doctor.
CREATE TABLE xmpp_reports (
    component TEXT PRIMARY KEY,
    findings  TEXT NOT NULL, -- JSON
    saved_at  BIGINT NOT NULL
);

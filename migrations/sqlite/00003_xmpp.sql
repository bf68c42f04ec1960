-- +goose Up
-- The stanzas that the door added to a resumable session (XEP-0198).
CREATE TABLE xmpp_offsets (
    session_hash BLOB PRIMARY KEY, -- of the resumption id
    stanzas      TEXT NOT NULL, -- JSON
    saved_at     INTEGER NOT NULL
) STRICT;

-- What each connected component last found, for usher doctor.
CREATE TABLE xmpp_reports (
    component_hash BLOB PRIMARY KEY, -- of its name and secret
    findings       TEXT NOT NULL, -- JSON
    saved_at       INTEGER NOT NULL
) STRICT;

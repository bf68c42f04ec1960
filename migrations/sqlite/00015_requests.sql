-- +goose Up
-- Requests for an invite. Each submission of the form is a row of its own.
CREATE TABLE requests (
    seq          INTEGER PRIMARY KEY,
    id           TEXT NOT NULL UNIQUE,
    link_hash    BLOB NOT NULL UNIQUE,
    mailbox      TEXT NOT NULL, -- the address without letter case and +tag
    mailed       INTEGER NOT NULL, -- 0 if the mailbox had had its share of mails
    name         TEXT NOT NULL,
    email        TEXT NOT NULL,
    reason       TEXT NOT NULL,
    language     TEXT NOT NULL,
    state        TEXT NOT NULL,
    created_at   INTEGER NOT NULL,
    decided_at   INTEGER,
    decided_by   TEXT NOT NULL,
    invite_id    TEXT NOT NULL,
    delete_at    INTEGER NOT NULL
) STRICT;
CREATE INDEX requests_by_mailbox ON requests (mailbox);
CREATE INDEX requests_by_state ON requests (state, seq);
CREATE INDEX requests_by_time ON requests (created_at);

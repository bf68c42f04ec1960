-- +goose Up
-- Sign-ups whose contact, group chats or nickname are still to be set.
CREATE TABLE xmpp_newcomers (
    name         TEXT PRIMARY KEY,
    invite_id    TEXT NOT NULL,
    display_name TEXT NOT NULL,
    saved_at     BIGINT NOT NULL
);

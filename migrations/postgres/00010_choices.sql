-- +goose Up
-- Both hold the bits of invites.opens, and are the same in every row of a sign-up.
-- chosen is the services that it asked for, or 0 for all that the invite opens.
-- name_refused is the services on which it may try another name.
ALTER TABLE redemptions ADD COLUMN chosen BIGINT NOT NULL DEFAULT 0;
ALTER TABLE redemptions ADD COLUMN name_refused BIGINT NOT NULL DEFAULT 0;
-- 16 bits of a keyed hash of the ticket and the password, or 0 if there was no password.
ALTER TABLE redemptions ADD COLUMN fingerprint BIGINT NOT NULL DEFAULT 0;

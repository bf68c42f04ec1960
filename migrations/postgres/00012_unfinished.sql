-- +goose Up
-- For accounts that take two calls, which add stage 4: made, but perhaps without
-- a password. The password is kept only while the redemption is unsettled.
-- made_by is when usher stopped waiting for the first call.
ALTER TABLE redemptions ADD COLUMN sealed_password BYTEA;
ALTER TABLE redemptions ADD COLUMN made_by BIGINT;

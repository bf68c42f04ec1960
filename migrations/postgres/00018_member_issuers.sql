-- +goose Up
-- The addresses of members who have invited with a quota of their own. Their used
-- invites are the count of that quota, so retention.invites spares them.
CREATE TABLE member_issuers (
    issuer TEXT PRIMARY KEY
);

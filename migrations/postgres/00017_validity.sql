-- +goose Up
-- SQLite gains an index here. On PostgreSQL the round trip costs more than reading the table.
SELECT 1;

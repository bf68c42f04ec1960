package harness

import (
	"database/sql"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// StartDendriteWithTokens runs a Dendrite whose own token admin API is on, as a
// peer for the benchmarks.
func StartDendriteWithTokens(tb testing.TB) *Homeserver {
	tb.Helper()
	h := StartDendrite(tb)
	h.Kill()
	settings, err := os.ReadFile(filepath.Join(h.dir, "dendrite.yaml"))
	Must(tb, err)
	h.writeFile(tb, "dendrite.yaml", strings.Replace(string(settings), "client_api:\n", "client_api:\n  registration_requires_token: true\n", 1))
	h.Start(tb)
	return h
}

// StoreTokens restarts the server with these single-use tokens in its own table.
func (h *Homeserver) StoreTokens(tb testing.TB, tokens []string, expiryMillis int64) {
	tb.Helper()
	h.Kill()
	db, err := sql.Open("sqlite", h.database)
	Must(tb, err)
	var table string
	Must(tb, db.QueryRowContext(tb.Context(), `SELECT name FROM sqlite_schema WHERE type = 'table' AND name LIKE '%registration_tokens'`).Scan(&table))
	_, err = db.ExecContext(tb.Context(), `INSERT INTO `+table+` (token, uses_allowed, pending, completed, expiry_time)
		SELECT value, 1, 0, 0, $1 FROM json_each($2) ORDER BY value`, expiryMillis, `["`+strings.Join(tokens, `","`)+`"]`)
	Must(tb, err)
	Must(tb, db.Close())
	h.Start(tb)
}

package harness

import (
	"database/sql"
	"testing"

	_ "modernc.org/sqlite" // the driver
)

// readNames runs a query for one column of text on a server's own SQLite file.
func readNames(tb testing.TB, file, query string) []string {
	tb.Helper()
	db, err := sql.Open("sqlite", "file:"+file+"?mode=ro&_pragma=busy_timeout(30000)")
	Must(tb, err)
	defer db.Close()
	rows, err := db.QueryContext(tb.Context(), query)
	Must(tb, err)
	defer rows.Close()
	var names []string
	for rows.Next() {
		var name string
		Must(tb, rows.Scan(&name))
		names = append(names, name)
	}
	Must(tb, rows.Err())
	return names
}

package rekey

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func TestEveryBinaryOrHashedColumnIsListed(t *testing.T) {
	// These do not depend on the secret key, or are its check.
	exempt := []string{"accounts.password_hash", "meta.value"}

	var found []string
	err := testdb.Open(t, testdb.SQLite(t)).Read(t.Context()).Each(func(row database.Row) error {
		var table, name string
		err := row.Scan(&table, &name)
		found = append(found, table+"."+name)
		listed := slices.ContainsFunc(columns(), func(c column) bool { return c.table == table && (c.name == "" || c.name == name) })
		if !listed && !slices.Contains(exempt, table+"."+name) {
			t.Errorf("%s.%s would be lost with the old key: add it to columns.go", table, name)
		}
		return err
	}, `SELECT t.name, c.name FROM sqlite_schema t, pragma_table_info(t.name) c
		WHERE t.type = 'table' AND (c.type = 'BLOB' OR c.name LIKE '%hash%' OR c.name LIKE '%sealed%')`)
	if err != nil || !slices.Contains(found, "invites.token_sealed") {
		t.Fatal(found, err)
	}
}

func TestEveryPurposeIsListed(t *testing.T) {
	// What these seal or hash is handed out and not stored, so it ends with the key.
	known := []string{"tickets", "web form passwords", "fasp sign-ups", "xmpp reset checks", "earlier keys", "doctor"}
	for _, c := range columns() {
		known = append(known, c.purpose)
	}

	var used []string
	source, call := os.DirFS("../../.."), regexp.MustCompile(`\.Key\("([^"]+)"\)`)
	err := fs.WalkDir(source, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (path == "e2e" || len(path) > 1 && path[0] == '.') {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		text, err := fs.ReadFile(source, path)
		for _, match := range call.FindAllStringSubmatch(string(text), -1) {
			if used = append(used, match[1]); !slices.Contains(known, match[1]) {
				t.Errorf("%s uses the key %q: add what it stores to columns.go, or the purpose to this test", path, match[1])
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, purpose := range known {
		if !slices.Contains(used, purpose) {
			t.Errorf("nothing calls Key(%q)", purpose)
		}
	}
}

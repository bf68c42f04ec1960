package transfer

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/sqlstore"
)

func now() time.Time { return time.Date(2027, time.January, 1, 12, 0, 0, 0, time.UTC) }

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// readingIssuer has no ledger, which Read does not need.
func readingIssuer() *issuing.Service {
	l, _ := links.Parse("https://join.example.org")
	return &issuing.Service{Links: l, On: []tokens.Service{tokens.Matrix, tokens.XMPP}}
}

func deskOn(tb testing.TB, source testdb.Source) *issuing.Service {
	tb.Helper()
	issuer := readingIssuer()
	var err error
	issuer.Ledger, err = tokens.New(tb.Context(), sqlstore.On(testdb.Open(tb, source(tb))), bytes.Repeat([]byte("k"), 32), tokens.Options{Now: now})
	must(tb, err)
	return issuer
}

func newIssuer(tb testing.TB) *issuing.Service {
	tb.Helper()
	return deskOn(tb, testdb.SQLite)
}

func read(issuer *issuing.Service, content string, edits ...func(*Options)) (*File, error) {
	options := Options{Defaults: issuer.Defaults(now()), SynapseServices: []tokens.Service{tokens.Matrix}, Now: now()}
	options.Defaults.Issuer = "import:test"
	for _, edit := range edits {
		edit(&options)
	}
	text, _, err := Decode(strings.NewReader(content), "")
	if err != nil {
		return nil, err
	}
	return Read(issuer, text, options)
}

func mustImport(tb testing.TB, issuer *issuing.Service, content string, edits ...func(*Options)) []Outcome {
	tb.Helper()
	file, err := read(issuer, content, edits...)
	must(tb, err)
	outcomes, err := file.Import(tb.Context(), tokens.ImportOptions{})
	must(tb, err)
	return outcomes
}

func stored(tb testing.TB, issuer *issuing.Service) (all []issuing.InviteJSON) {
	tb.Helper()
	for invite, err := range issuer.Ledger.List(tb.Context(), tokens.Filter{OldestFirst: true}) {
		must(tb, err)
		all = append(all, issuer.JSON(invite))
	}
	return all
}

// brief gives a line of token, note, uses and expiry for each invite.
func brief(f *File) string {
	var lines []string
	for _, i := range f.invites {
		uses, expiry := "unlimited", "never"
		if i.UsesAllowed != nil {
			uses = strconv.Itoa(*i.UsesAllowed)
		}
		if !i.ExpiresAt.IsZero() {
			expiry = i.ExpiresAt.UTC().Format(time.DateTime)
		}
		lines = append(lines, fmt.Sprintf("%s|%s|%d/%s|%s", i.Token, i.Note, i.Completed, uses, expiry))
	}
	return strings.Join(lines, "\n")
}

func expectRead(t *testing.T, content, want string, edits ...func(*Options)) *File {
	t.Helper()
	file, err := read(readingIssuer(), content, edits...)
	if err != nil {
		t.Fatalf("%q: %v", content, err)
	}
	if got := brief(file); got != want {
		t.Errorf("%q reads as\n%s\nwant\n%s", content, got, want)
	}
	return file
}

package transfer

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

func TestAnImportedTokenAdmitsOnlyTheUsesThatWereFree(t *testing.T) {
	issuer := newIssuer(t)
	mustImport(t, issuer, `{"token":"abcd","uses_allowed":4,"pending":1,"completed":1,"expiry_time":null}`)
	for n, want := range []error{nil, nil, tokens.ErrUsedUp} {
		_, ticket, err := issuer.Ledger.Check(t.Context(), tokens.Claim{Token: "abcd", Service: tokens.Matrix})
		if err == nil {
			err = issuer.Ledger.Hold(t.Context(), ticket)
		}
		if !errors.Is(err, want) {
			t.Fatalf("sign-up %d gives %v, want %v", n+1, err, want)
		}
	}
}

func TestRepeatingAListInvitesOnlyTheNewcomers(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		issuer := deskOn(t, source)
		first := mustImport(t, issuer, "name,token\nAnna,own\nAnna\nAnna\nBob\n")
		_, err := issuer.Ledger.Revoke(t.Context(), first[3].Invite.ID)
		must(t, err)

		again := mustImport(t, issuer, "name,token\nCleo\nbob\nAnna\nAnna,own\nAnna\nAnna\n")
		for n, earlier := range []int{-1, 3, 1, 0, 2, -1} {
			if again[n].Added != (earlier < 0) || earlier >= 0 && again[n].Invite.Token != first[earlier].Invite.Token {
				t.Errorf("row %d gives %+v", again[n].Row, again[n])
			}
		}
		other := mustImport(t, issuer, "Anna\n", func(o *Options) { o.Defaults.Issuer = "import:another class" })
		if got := len(stored(t, issuer)); !other[0].Added || got != 7 {
			t.Errorf("a namesake on another list was added: %t, and there are %d invites, want 7", other[0].Added, got)
		}
	})
}

func TestAKnownTokenIsLeftAloneAndADifferenceReported(t *testing.T) {
	issuer := newIssuer(t)
	mustImport(t, issuer, "token,uses,used,expires\na,5,1,never\n")
	file, err := read(issuer, "token,uses,used,expires\na,9,3,never\n")
	must(t, err)
	outcomes, err := file.Import(t.Context(), tokens.ImportOptions{})
	must(t, err)
	if got := outcomes[0]; got.Added || got.Invite.Completed != 1 || *got.Invite.UsesAllowed != 5 {
		t.Errorf("the outcome is %+v", got)
	}
	if len(file.Warnings) != 1 || !strings.Contains(file.Warnings[0], "used more often in the file: 1") {
		t.Errorf("warnings: %q", file.Warnings)
	}
}

func TestOneRefusedRowImportsNothing(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		issuer := deskOn(t, source)
		mustImport(t, issuer, "name\nKnown\n")
		for content, want := range map[string]string{
			"name,token\nKnown\nA,good\n\nB,secret!\n": "row 5, column B (token): use 1 to 64",
			"Name,Username\nKnown\nA,anna\nB,Anna\n":   "row 4, column B (Username): \"Anna\" is kept by",
			"Name\nA\n" + strings.Repeat("x", 1001):    "row 3, column A (Name): is longer than 1000",
			"name,expires\nA,never\nB,2020-01-01\n":    "row 3, column B (expires): 2020-01-01 23:59 UTC is in the past",
			`[{"name":"A","issuer":"a\u0000"}]`:        "entry 1, field issuer: must be UTF-8",
		} {
			file, err := read(issuer, content)
			must(t, err)
			if _, err = file.Import(t.Context(), tokens.ImportOptions{}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
				t.Errorf("%.40q gives %v, want %q", content, err, want)
			}
		}
		if got := stored(t, issuer); len(got) != 1 {
			t.Errorf("%d invites are stored, want the first alone", len(got))
		}
	})
}

func TestADryRunReportsProgressAndChangesNothing(t *testing.T) {
	issuer := newIssuer(t)
	mustImport(t, issuer, "Bob\n")
	file, err := read(issuer, "Anna\nBob\nCleo\n")
	must(t, err)
	var steps []int
	outcomes, err := file.Import(t.Context(), tokens.ImportOptions{DryRun: true, Progress: func(done int) { steps = append(steps, done) }})
	must(t, err)
	if !outcomes[0].Added || outcomes[1].Added || !slices.Equal(steps, []int{1, 3}) || len(stored(t, issuer)) != 1 {
		t.Errorf("outcomes %+v, progress %v, stored %v", outcomes, steps, stored(t, issuer))
	}
}

func TestAFailureAfterTheTransactionSaysSo(t *testing.T) {
	issuer := newIssuer(t)
	mustImport(t, issuer, "token\nknown\n")
	file, err := read(issuer, "token\nknown\n")
	must(t, err)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	if _, err := file.Import(ctx, tokens.ImportOptions{Progress: func(int) { interrupt() }}); !errors.Is(err, ErrUnreported) {
		t.Errorf("got %v", err)
	}
}

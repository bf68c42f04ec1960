package transfer

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/tokens"
)

func TestGuardKeepsSpreadsheetsFromConverting(t *testing.T) {
	for _, text := range []string{
		"=1+1", "+49 30 1234", "-abc", "@SUM(A1)", "\tx", " =x", "\rx", "＝x", `"=x"`, "'=x", "end ",
		"007", "1e5", "12E3", "1-2", "3.14", "2027-01-31", "MAR1", "1-Okt", "SEPT2", "5pm", "50%", "TRUE",
	} {
		if got := guard(text); got != "'"+text {
			t.Errorf("%q is written as %q", text, got)
		}
	}
	for text, want := range map[string]string{
		"": "", "Class 7b": "Class 7b", "4kq2v8xw3m9pz7ab": "4kq2v8xw3m9pz7ab", "'t Hooft": "'t Hooft", "May": "May",
		"x;=1+1": "x;'=1+1", "a\n@b": "a\n'@b", "a,'=b": "a,''=b",
	} {
		if got := guard(text); got != want {
			t.Errorf("%q is written as %q, want %q", text, got, want)
		}
	}
}

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

func awkwardText(r *rand.Rand) (text string) {
	for range r.IntN(6) {
		text += pick(r, "'", "'", `"`, "=", "+", "-", "@", ",", ";", "|", " ", "\t", "\n", "\r", "\r\n", "\u00a0", "\ufeff",
			"\u2028", "1", "e", "jan", "TRUE", "null", "Total", "token", "é", "e\u0301", "日本", "🎉", `\`, "```", "</b>", `"a":`)
	}
	return text
}

func awkwardInvite(r *rand.Rand, n int) tokens.Invite {
	i := tokens.Invite{
		Draft: tokens.Draft{
			Token:    fmt.Sprintf(pick(r, "%d", "00%d", "-%d", "%de5", "1-%d", "%d.", "Jan%d", "%d.50", "~_%d", "%064d", "1%019d"), n),
			Services: pick(r, []tokens.Service{tokens.Matrix}, []tokens.Service{tokens.Matrix, tokens.XMPP, tokens.FASP}, []tokens.Service{tokens.App}),
			Note:     awkwardText(r), Welcome: awkwardText(r), Issuer: pick(r, "cli", "@bot:example.org", " =x ", "007"),
			UsesAllowed: pick(r, nil, new(0), new(1), new(1_000_000_000)),
			ExpiresAt:   pick(r, time.Time{}, now().Add(time.Duration(r.Int64N(2e18)-1e18))),
			Name:        pick(r, "", "Anna", " =x ", "a@example.org"), Email: pick(r, "", "+a@example.org", "a@localhost"),
			Username: pick(r, "", "", fmt.Sprint("-user", n), fmt.Sprint("0", n)),
		},
		State: pick(r, "", "", tokens.Revoked), Completed: r.IntN(3), CreatedAt: now().Add(-time.Duration(r.Int64N(1e17))),
	}
	if i.Opens(tokens.Matrix) {
		i.Rooms = pick(r, nil, []string{"#a,b:example.org", "!c:example.org:8448", "!noServer"})
	}
	if i.Opens(tokens.FASP) {
		i.Domain, i.Contact = pick(r, "", "example.social"), pick(r, "", "+49@example.org")
	}
	if r.IntN(10) == 0 {
		i.Services, i.Contact, i.ContactOnly = []tokens.Service{tokens.XMPP}, "romeo@example.org", true
		i.Username, i.Rooms, i.Domain = "", nil, ""
	}
	return i
}

func TestAnyTextSurvivesItsGuard(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		if text := awkwardText(r); unguard(guard(text)) != text {
			t.Fatalf("%q is written as %q and read as %q", text, guard(text), unguard(guard(text)))
		}
	}
}

func TestAnExportImportsAgainWithoutLoss(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	invites := make([]tokens.Invite, 300)
	for n := range invites {
		invites[n] = awkwardInvite(r, n)
	}
	source := newIssuer(t)
	_, err := source.Ledger.Import(t.Context(), invites, tokens.ImportOptions{})
	must(t, err)
	want := stored(t, source)

	asJSON, err := json.Marshal(want)
	must(t, err)
	exports := []string{string(asJSON)}
	for _, separator := range ",;\t" {
		var out strings.Builder
		must(t, WriteCSV(&out, source.Links, source.Ledger.List(t.Context(), tokens.Filter{OldestFirst: true}), separator))
		expectNoFormula(t, out.String(), separator)
		exports = append(exports, out.String())
	}
	for _, export := range exports {
		target := newIssuer(t)
		mustImport(t, target, export)
		mustImport(t, target, export)
		got := stored(t, target)
		if len(got) != len(invites) {
			t.Fatalf("%.12q: %d invites came back, want %d", export, len(got), len(invites))
		}
		for n := range want {
			if !reflect.DeepEqual(got[n], want[n]) {
				t.Fatalf("%.12q gives\n%#v\nwant\n%#v", export, got[n], want[n])
			}
		}
	}
}

func expectNoFormula(t *testing.T, export string, separator rune) {
	t.Helper()
	reader := csv.NewReader(strings.NewReader(export))
	reader.Comma = separator
	rows, err := reader.ReadAll()
	must(t, err)
	for _, row := range rows {
		for _, cell := range row {
			if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
				t.Fatalf("the cell %q is a formula", cell)
			}
		}
	}
}

package admin

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
)

func TestSynapsesTokensGoOnWorkingAfterAnImport(t *testing.T) {
	h := harness.StartSynapse(t, harness.SynapseOptions{Tokens: true})
	list := h.URL + "/_synapse/admin/v1/registration_tokens"
	expiry := time.Now().Add(time.Hour).Truncate(time.Millisecond)
	for _, token := range []mt.Object{
		{"token": "Class-7b", "uses_allowed": 4, "expiry_time": expiry.UnixMilli()},
		{"token": "nobody", "uses_allowed": 0},
		{"token": "1E5", "uses_allowed": 1},
		{"token": "-odd_~.", "uses_allowed": 1},
	} {
		mt.Call(t, http.MethodPost, list+"/new", token, mt.As(h.Admin.AccessToken)...).OK(t)
	}
	// On Synapse itself, one sign-up finishes and another is abandoned.
	finished := mt.Begin(t, h.URL, mt.Named("early"))
	finished.Token("Class-7b")
	finished.Stage(mt.StageDummy).OK(t)
	mt.Begin(t, h.URL, mt.Named("dawdler")).Token("Class-7b").Want(t, http.StatusUnauthorized, "")

	u := harness.StartUsher(t, "USHER_MATRIX_SERVER_NAME="+h.ServerName, "USHER_MATRIX_HOMESERVER_URL="+h.URL, "USHER_MATRIX_SHARED_SECRET="+h.SharedSecret)
	saved := mt.Call(t, http.MethodGet, list, nil, mt.As(h.Admin.AccessToken)...).OK(t).Body
	harness.Must(t, os.WriteFile(filepath.Join(u.Dir, "tokens.json"), []byte(saved), 0o600))
	if said := u.Run(t, "invite", "import", "tokens.json"); !strings.Contains(said, "Imported 5 invites") {
		t.Fatalf("the import of %s said: %s", saved, said)
	}
	if got := u.Show(t, "Class-7b"); got.Completed != 2 || got.ExpiresAt == nil || !got.ExpiresAt.Equal(expiry) {
		t.Errorf("%s became %+v", saved, got)
	}

	const tries = 3
	for round := range 2 {
		for token, left := range map[string]int{"Class-7b": 2, "class-7b": 0, "nobody": 0, "1E5": 1, "-odd_~.": 1, h.RelayToken: tries} {
			if round == 1 && token != h.RelayToken {
				left = 0
			}
			var admitted []string
			for range tries {
				name := mt.NewName()
				mt.Begin(t, u.URL, mt.Named(name)).Token(token)
				if slices.Contains(h.Accounts(t), name) {
					admitted = append(admitted, name)
				}
			}
			if len(admitted) != left {
				t.Errorf("after import %d, %s admitted %v, want %d", round+1, token, admitted, left)
			}
		}
		if said := u.Run(t, "invite", "import", "tokens.json"); !strings.Contains(said, "Skipped 5") {
			t.Errorf("repeating the import said: %s", said)
		}
	}
}

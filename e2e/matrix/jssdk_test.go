package matrix_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// person is what someone types into Element.
type person struct {
	Name    string `json:"name"`
	Token   string `json:"token"`
	Email   string `json:"email,omitempty"`
	Captcha string `json:"captcha"`
}

// outcome is how her sign-up ended, and the stages that she was shown.
type outcome struct {
	UserID              string `json:"user_id"`
	AccessToken         string `json:"access_token"`
	Errcode, Error, SID string
	Stages              []string
}

// element signs people up with matrix-js-sdk, each from an address of her own.
type element struct {
	node, library string
	visitors      int
}

func newElement(t *testing.T) *element {
	if !harness.Latest() {
		t.Skip("make test-latest installs matrix-js-sdk")
	}
	library := filepath.Join(harness.Root(), ".tools", "matrix-js-sdk", "node_modules", "matrix-js-sdk", "lib", "index.js")
	return &element{node: harness.Program(t, "node", "Debian's nodejs"), library: library}
}

func (e *element) signUp(t *testing.T, u *testapp.Usher, p person) (got outcome) {
	t.Helper()
	e.visitors++
	given, err := json.Marshal(struct {
		person
		Library  string `json:"library"`
		URL      string `json:"url"`
		Address  string `json:"address"`
		Password string `json:"password"`
	}{p, e.library, u.URL, mt.From(e.visitors)[1], mt.Password})
	harness.Must(t, err)
	script := harness.Spawn(t, testproc.Command(e.node, filepath.Join("testdata", "signup.mjs"), string(given)))
	defer time.AfterFunc(harness.Timeout, script.Kill).Stop()
	script.Wait()
	_, result, _ := strings.Cut(script.Output(), "\nRESULT ")
	if err := json.NewDecoder(strings.NewReader(result)).Decode(&got); err != nil {
		t.Fatalf("%v in:\n%s", err, script.Output())
	}
	return got
}

// join must end logged in, after these stages.
func (e *element) join(t *testing.T, u *testapp.Usher, p person, stages ...string) outcome {
	t.Helper()
	got := e.signUp(t, u, p)
	if got.UserID != "@"+p.Name+":localhost" || !slices.Equal(got.Stages, stages) {
		t.Fatalf("got %+v, want an account after %v", got, stages)
	}
	mt.Call(t, http.MethodGet, u.URL+mt.V3+"/account/whoami", nil, mt.As(got.AccessToken)...).OK(t)
	return got
}

func TestElementsLibrarySignsUp(t *testing.T) {
	t.Parallel()
	e, mail := newElement(t), startMailbox(t)
	h := harness.StartSynapse(t, harness.SynapseOptions{Tokens: true, ShippedLimits: true, Config: mail.SynapseConfig})
	t.Cleanup(mail.readers.Wait)
	u := testapp.Start(t, h.Settings()...)

	t.Run("with a token alone", func(t *testing.T) {
		e.join(t, u, person{Name: "relayed", Token: u.Invite(t).Token}, mt.StageToken)
	})
	t.Run("by shared secret, with terms and a token from a card", func(t *testing.T) {
		u := testapp.Start(t, append(bySecret(h.Homeserver), "USHER_TERMS_URL=https://example.org/terms")...)
		token := u.Invite(t).Token
		e.join(t, u, person{Name: "agreed", Token: " " + token[:4] + " " + token[4:] + " "}, mt.StageToken, mt.StageTerms)
	})
	t.Run("with email", func(t *testing.T) {
		got := e.join(t, u, person{Name: "mailed", Token: u.Invite(t).Token, Email: "mailed@example.org"}, mt.StageToken, mt.StageEmail)
		known := mt.Call(t, http.MethodGet, u.URL+mt.V3+"/account/3pid", nil, mt.As(got.AccessToken)...).OK(t).Body
		if sent := mail.Count("mailed@example.org"); sent != 1 || !strings.Contains(known, "mailed@example.org") {
			t.Errorf("%d mails, and the account has %s", sent, known)
		}
	})
	t.Run("not with an address that is in use", func(t *testing.T) {
		got := e.signUp(t, u, person{Name: "second", Token: u.Invite(t).Token, Email: "mailed@example.org"})
		if got.Errcode != "M_THREEPID_IN_USE" {
			t.Errorf("got %+v", got)
		}
	})
	t.Run("not as a stranger, who sets off no mail", func(t *testing.T) {
		got := e.signUp(t, u, person{Name: "stranger", Token: "wrong", Email: "victim@example.org"})
		if sent := mail.Count("victim@example.org"); got.Errcode != "M_UNAUTHORIZED" || got.SID == "" || sent != 0 {
			t.Errorf("got %+v, and %d mails", got, sent)
		}
	})
}

func TestElementsLibraryPassesSynapsesCaptchaTermsAndEmail(t *testing.T) {
	t.Parallel()
	e, mail := newElement(t), startMailbox(t)
	verifier := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprintf(w, `{"success": %t}`, r.FormValue("secret") == "private" && r.FormValue("response") == "solved")
	}))
	defer verifier.Close()
	h := harness.StartSynapse(t, harness.SynapseOptions{Tokens: true, ShippedLimits: true, Config: mail.SynapseConfig + fmt.Sprintf(`
enable_registration_captcha: true
recaptcha_public_key: public
recaptcha_private_key: private
recaptcha_siteverify_api: %s
user_consent: {template_dir: %q, version: '1', require_at_registration: true, policy_name: House rules}
registrations_require_3pid: [email]
`, verifier.URL, t.TempDir())})
	t.Cleanup(mail.readers.Wait)
	u := testapp.Start(t, h.Settings()...)
	invite := u.Invite(t)
	alice := person{Name: "alice", Token: invite.Token, Email: "alice@example.org", Captcha: "beep"}
	if got := e.signUp(t, u, alice); got.Errcode != "M_UNAUTHORIZED" || !slices.Contains(got.Stages, mt.StageCaptcha) {
		t.Errorf("a wrong captcha gave %+v", got)
	}
	mt.WantCounts(t, u, invite, 1, 0)

	alice.Captcha = "solved" // she reloads, and takes her hold over
	e.join(t, u, alice, mt.StageToken, mt.StageCaptcha, mt.StageTerms, mt.StageEmail)
	mt.WantCounts(t, u, invite, 0, 1)
}

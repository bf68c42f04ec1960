package matrix_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestSynapsesOwnTermsAreRelayed(t *testing.T) {
	templates := t.TempDir()
	h := harness.StartSynapse(t, harness.SynapseOptions{Tokens: true, Config: fmt.Sprintf(
		"user_consent: {template_dir: %q, version: '1', require_at_registration: true, policy_name: House rules}\n", templates)})
	u := testapp.Start(t, h.Settings()...)
	client := mt.Begin(t, u.URL, mt.Named("alice"))
	client.Token(u.Invite(t).Token).Want(t, http.StatusUnauthorized, "")
	client.Stage(mt.StageDummy).Want(t, http.StatusUnauthorized, "")
	if !strings.Contains(client.First.Body, "House rules") || slices.Contains(h.Accounts(t), "alice") {
		t.Fatalf("Synapse's terms were skipped: %s", client.First.Body)
	}
	client.Stage(mt.StageTerms).OK(t)
	_, err := h.Login(t, "alice", mt.Password)
	harness.Must(t, err)
}

func TestSynapseWithAPasswordPolicyAndPrivateProfiles(t *testing.T) {
	h := harness.StartSynapse(t, harness.SynapseOptions{Config: `
require_auth_for_profile_requests: true
password_config: {policy: {enabled: true, require_digit: true}}
`})
	u := testapp.Start(t, h.Settings()...)
	mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register", mt.Object{"password": "no digits here"}).Want(t, http.StatusBadRequest, "M_WEAK_PASSWORD")

	invite, client := u.Invite(t), mt.Begin(t, u.URL, mt.Named("synapse-admin"))
	client.Token(invite.Token).Want(t, http.StatusBadRequest, "M_USER_IN_USE")
	client.Send(nil, mt.Named("bridge_reserved")).Want(t, http.StatusBadRequest, "M_EXCLUSIVE")
	client.Send(nil, mt.Named("alice")).OK(t)
	mt.WantCounts(t, u, invite, 0, 1)

	exact := testapp.Start(t, append(h.Settings(), "USHER_MATRIX_ACCESS_TOKEN="+h.Admin.AccessToken, "USHER_TERMS_URL=https://example.org/terms")...)
	mt.Call(t, http.MethodGet, exact.URL+mt.V3+"/register/available?username=alice", nil).OK(t) // as for any name
	invite, client = exact.Invite(t), mt.Begin(t, exact.URL, mt.Named("alice"))
	client.Token(invite.Token).Want(t, http.StatusBadRequest, "M_USER_IN_USE")
	mt.WantCounts(t, exact, invite, 0, 0)
}

// Synapse makes the account, and only then refuses a device name over 100 characters.
func TestALongDeviceNameOnASynapseThatHidesNames(t *testing.T) {
	h := harness.StartSynapse(t, harness.SynapseOptions{Config: "require_auth_for_profile_requests: true\n"})
	u := testapp.Start(t, h.Settings()...)
	invite, params := u.Invite(t), mt.Object{"password": strings.Repeat(mt.Password, 10), "initial_device_display_name": strings.Repeat("é", 101)}
	first, second := mt.Begin(t, u.URL, params).Token(invite.Token), mt.Begin(t, u.URL, params).Token(invite.Token)
	if names := h.Accounts(t); len(names) != 2 {
		t.Errorf("accounts = %v, want the admin and one more", names)
	}
	first.OK(t)
	second.Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
}

func TestSynapsesRefreshTokenIsRelayed(t *testing.T) {
	h := harness.StartSynapse(t, harness.SynapseOptions{Tokens: true})
	u := testapp.Start(t, h.Settings()...)
	done := mt.Ready(t, u.URL, mt.Object{"password": mt.Password, "refresh_token": true}).Token(u.Invite(t).Token).OK(t)
	if !strings.Contains(done.Body, "expires_in_ms") {
		t.Errorf("answer = %s", done.Body)
	}
	fresh := mt.Call(t, http.MethodPost, u.URL+mt.V3+"/refresh", mt.Object{"refresh_token": done.RefreshToken}).OK(t)
	mt.Call(t, http.MethodGet, u.URL+mt.V3+"/account/whoami", nil, mt.As(fresh.AccessToken)...).OK(t)
}

func TestTheDoctorFindsSynapsesOtherTokens(t *testing.T) {
	h := harness.StartSynapse(t, harness.SynapseOptions{Tokens: true})
	mt.Call(t, http.MethodPost, h.URL+"/_synapse/admin/v1/registration_tokens/new", mt.Object{}, mt.As(h.Admin.AccessToken)...).OK(t)
	u := testapp.Start(t, append(h.Settings(), "USHER_MATRIX_ACCESS_TOKEN="+h.Admin.AccessToken)...)
	if findings := fmt.Sprint(u.Diagnose(t, tokens.Matrix)); !strings.Contains(findings, "without usher: 1") {
		t.Errorf("findings = %s", findings)
	}
}

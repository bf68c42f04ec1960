package matrix_test

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

type masRig struct {
	*testing.T
	fake    *matrixtest.Fake
	gateway *matrixtest.Gateway
	usher   *testapp.Usher
}

func startMAS(t *testing.T, mas matrixtest.MAS) *masRig {
	clock := testclock.New()
	if mas.Now == nil {
		mas.Now = clock.Now
	}
	r := &masRig{T: t, fake: matrixtest.NewFake(t, matrixtest.FakeOptions{MAS: &mas, Overrides: map[string]http.HandlerFunc{
		"GET /_matrix/client/versions": func(w http.ResponseWriter, _ *http.Request) {
			_, _ = io.WriteString(w, `{"versions": ["v1.12"], "unstable_features": {"org.matrix.simplified_msc3575": true}}`)
		},
	}})}
	r.gateway = matrixtest.NewGateway(t, r.fake.URL)
	r.usher = testapp.StartAt(t, clock, slices.Concat(r.fake.Settings, []string{"USHER_MATRIX_MAS_URL=" + r.fake.URL, "USHER_MATRIX_MAS_ADMIN_URL=" + r.gateway.URL})...)
	return r
}

// post sends a form from a phone, and returns the answer's headers and page.
func (r *masRig) post(status int, path, name, password string, more ...string) (http.Header, string) {
	r.Helper()
	form := url.Values{"username": {name}, "password": {password}}
	for pair := range slices.Chunk(more, 2) {
		form.Set(pair[0], pair[1])
	}
	request, _ := http.NewRequestWithContext(r.Context(), http.MethodPost, r.usher.URL+path, strings.NewReader(form.Encode()))
	request.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "User-Agent": {"Mozilla/5.0 (Linux; Android 15) Mobile"}}
	response, err := web.NewClient(http.DefaultTransport, time.Minute).Do(request)
	if err != nil {
		r.Fatal(err)
	}
	defer response.Body.Close()
	page, _ := io.ReadAll(response.Body)
	_, main, _ := strings.Cut(string(page), "<main")
	if response.StatusCode != status {
		r.Fatalf("got %d, want %d: %.2000s", response.StatusCode, status, main)
	}
	return response.Header, main
}

func (r *masRig) logsIn(name string) bool {
	return matrixtest.LogIn(r.T, r.fake.URL, name, matrixtest.Password).Status == http.StatusOK
}

func formTicket(page string) string {
	return regexp.MustCompile(`name="ticket" value="([^"]+)"`).FindStringSubmatch(page)[1]
}

func TestMASScoresFirstAndLeavesNoSession(t *testing.T) {
	r := startMAS(t, matrixtest.MAS{})
	link := "/i/" + r.usher.Invite(t).Token
	if _, page := r.post(400, link, "ann", "Summer2026!"); !strings.Contains(page, "easy to guess") || slices.Contains(r.fake.Accounts(t), "ann") {
		t.Fatal(page)
	}
	given := r.fake.ExpireAdminTokens()
	_, page := r.post(200, link, "ann", matrixtest.Password, "display_name", "Ann")
	if !strings.Contains(page, "mobile.element.io/element/?account_provider=localhost&amp;login_hint=mxid:%40ann%3Alocalhost") || !r.logsIn("ann") {
		t.Error(page)
	}
	matrixtest.AwaitRooms(t, r.usher)
	if opened, live := r.fake.PersonalSessions(); opened != 1 || live != 0 || r.fake.ExpireAdminTokens() != given+1 {
		t.Errorf("%d sessions, %d of them live, or not one new admin token", opened, live)
	}
}

func TestAnInterruptedMASAccountIsFinished(t *testing.T) {
	r := startMAS(t, matrixtest.MAS{})
	for _, fault := range []matrixtest.Fault{matrixtest.LoseAccountAnswer, matrixtest.LosePassword, matrixtest.LosePasswordAnswer} {
		for _, retry := range []bool{false, true} {
			name, invite := matrixtest.NewName(), r.usher.Invite(t)
			r.gateway.Set(fault)
			_, page := r.post(202, "/i/"+invite.Token, name, matrixtest.Password)
			if r.gateway.Set(matrixtest.NoFault); retry {
				r.post(200, "/i/"+invite.Token, name, matrixtest.Password, "ticket", formTicket(page), "retry", "1")
			}
			r.usher.RunJob(t, "settle matrix")
			if matrixtest.WantCounts(t, r.usher, invite, 0, 1); !r.logsIn(name) {
				t.Errorf("after fault %d, with retry %t, she cannot log in", fault, retry)
			}
		}
	}
}

func TestAMASUserThatMayBeAnothersGetsNoPassword(t *testing.T) {
	for _, mas := range []matrixtest.MAS{
		{Now: func() time.Time { return time.Now().Add(time.Hour) }},
		{Lists: map[string][]matrixtest.Object{"user-sessions": {{}}}},
	} {
		r := startMAS(t, mas)
		invite := r.usher.Invite(t)
		r.gateway.Set(matrixtest.LoseAccountAnswer)
		_, page := r.post(202, "/i/"+invite.Token, "ann", matrixtest.Password)
		r.post(202, "/i/"+invite.Token, "ann", matrixtest.Password, "ticket", formTicket(page), "retry", "1")
		if matrixtest.WantCounts(t, r.usher, invite, 1, 0); r.logsIn("ann") {
			t.Error("the password was set")
		}
	}
}

func TestCreateAccountInAnAppReturnsToMAS(t *testing.T) {
	r := startMAS(t, matrixtest.MAS{})
	const grant = "id=01JBBBBBBBBBBBBBBBBBBBBBBB&kind=continue_authorization_grant"
	header, page := r.post(404, "/register?"+grant, "ann", matrixtest.Password, "token", "wrong")
	if !strings.Contains(header.Get("Content-Security-Policy"), "form-action 'self' "+r.fake.URL+";") || !strings.Contains(page, r.fake.URL+"/login?") {
		t.Error(header, page)
	}
	header, _ = r.post(303, "/register?next=/elsewhere&"+grant, "ann", matrixtest.Password, "token", r.usher.Invite(t).Token)
	if got := header.Get("Location"); got != r.fake.URL+"/login?"+grant+"&login_hint=mxid%3A%40ann%3Alocalhost" || !r.logsIn("ann") {
		t.Errorf("it leads to %s", got)
	}
	r.post(200, "/register?kind=other&id=1", "bob", matrixtest.Password, "token", r.usher.Invite(t).Token)
}

func TestDoctorKnowsMAS(t *testing.T) {
	faults := func(settings ...string) (text string) {
		u := testapp.Start(t, settings...)
		defer u.Stop()
		for _, finding := range u.Diagnose(t, tokens.Matrix) {
			if finding.Level != health.OK {
				text += fmt.Sprintln(finding.Level, finding.Detail)
			}
		}
		return text
	}
	for want, mas := range map[string]matrixtest.MAS{
		"problem anyone can register": {Site: matrixtest.Object{"password_registration_enabled": true}},
		"valid ones: 1": {
			Site:  matrixtest.Object{"password_registration_enabled": true, "password_registration_token_required": true},
			Lists: map[string][]matrixtest.Object{"user-registration-tokens": {{}}},
		},
		`sign in at ["Forge"]`: {Lists: map[string][]matrixtest.Object{"upstream-oauth-providers": {{"human_name": "Forge"}}}},
		"passwords turned off": {Site: matrixtest.Object{"password_login_enabled": false}},
		`accounts of "other"`:  {Site: matrixtest.Object{"server_name": "other"}},
	} {
		if got := faults(matrixtest.NewFake(t, matrixtest.FakeOptions{MAS: &mas}).Settings...); !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	settings := matrixtest.NewFake(t, matrixtest.FakeOptions{MAS: &matrixtest.MAS{}}).Settings
	if got := faults(settings[0], settings[1], "USHER_MATRIX_SHARED_SECRET=unused"); !strings.Contains(got, "problem the homeserver has handed its accounts") {
		t.Errorf("with a shared secret: %s", got)
	}
}

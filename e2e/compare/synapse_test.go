package compare_test

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"testing"
	"time"

	"maunium.net/go/mautrix"

	"github.com/usher-invites/usher/e2e/harness"
)

const tokenStage = "m.login.registration_token"

type stage struct {
	Type    string `json:"type"`
	Session string `json:"session"`
	Token   string `json:"token,omitempty"`
}

// matrixSignUp registers at a homeserver or at usher, as an app does.
func matrixSignUp(ctx context.Context, url string) signUp {
	return func(token, name string, beforeLast func()) error {
		client, err := mautrix.NewClient(url, "", "")
		if err != nil {
			return err
		}
		request := &mautrix.ReqRegister[any]{Username: name, Password: password}
		_, challenge, err := client.Register(ctx, request)
		if challenge == nil {
			return errors.Join(errors.New("no token was asked for"), err)
		}
		beforeLast()
		request.Auth = stage{tokenStage, challenge.Session, token}
		done, next, err := client.Register(ctx, request)
		if next != nil && slices.Contains(next.Completed, tokenStage) { // Synapse ends with an empty stage
			request.Auth = stage{Type: "m.login.dummy", Session: challenge.Session}
			done, _, err = client.Register(ctx, request)
		}
		if errors.Is(err, mautrix.RespError{ErrCode: "M_UNAUTHORIZED"}) || errors.Is(err, mautrix.MForbidden) {
			return errRefused
		}
		if done == nil {
			return errors.Join(errors.New("the sign-up did not end"), err)
		}
		return nil
	}
}

type synapse struct{ *harness.Synapse }

type tokenRequest struct {
	Uses   int   `json:"uses_allowed,omitempty"`
	Expiry int64 `json:"expiry_time,omitempty"`
}

func (s synapse) tryInvite(ctx context.Context, as *mautrix.Client, request tokenRequest) (string, error) {
	var made struct{ Token string }
	_, err := as.MakeRequest(ctx, http.MethodPost, s.URL+"/_synapse/admin/v1/registration_tokens/new", request, &made)
	return made.Token, err
}

func (s synapse) invite(t *testing.T, request tokenRequest) string {
	t.Helper()
	token, err := s.tryInvite(t.Context(), s.Admin, request)
	harness.Must(t, err)
	return token
}

func compareSynapse(t *testing.T, browser *harness.Browser) {
	links := make(chan string, 1)
	mail := harness.StartMailbox(t, func(link string) { links <- link })
	s := synapse{harness.StartSynapse(t, harness.SynapseOptions{Tokens: true, Config: mail.SynapseConfig})}
	app := matrixSignUp(t.Context(), s.URL)

	t.Run("a token admits its number of people", func(t *testing.T) {
		app.wantAdmitted(t, 3, slices.Repeat([]string{s.invite(t, tokenRequest{Uses: 3})}, 4)...)
	})
	t.Run("several people in a race can get in", func(t *testing.T) {
		var winners []int
		for range races {
			winners = append(winners, app.race(t, s.invite(t, tokenRequest{Uses: 1})))
		}
		t.Logf("of %d people, this many got in on one use: %v", racers, winners)
		if slices.Min(winners) == 0 {
			t.Error("a race had no winner")
		} else if slices.Max(winners) == 1 {
			t.Skip("no race was lost: that is luck, or Synapse has been mended")
		}
	})
	t.Run("each token has its own expiry", func(t *testing.T) {
		long := s.invite(t, tokenRequest{Expiry: time.Now().Add(time.Hour).UnixMilli()})
		var short string
		harness.Await(t, func() (err error) { // on a busy machine the time may have passed on arrival
			short, err = s.tryInvite(t.Context(), s.Admin, tokenRequest{Expiry: time.Now().Add(time.Second).UnixMilli()})
			return err
		})
		awaitRefusal(t, func() error { return app(short, newName(), func() {}) })
		app.wantAdmitted(t, 1, long)
	})
	t.Run("its page asks only for the token", func(t *testing.T) {
		_, challenge, err := s.Client(t).Register(t.Context(), &mautrix.ReqRegister[any]{})
		harness.Must(t, err)
		tab := browser.Tab(t, harness.Desktop())
		tab.Open(s.URL + "/_matrix/client/v3/auth/" + tokenStage + "/fallback/web?session=" + challenge.Session)
		if fields := harness.Eval[string](tab, `[...document.querySelectorAll("input[name]")].map(i => i.name).join()`); fields != "session,token" {
			t.Errorf("the page has the fields %s", fields)
		}
	})
	t.Run("members cannot invite", func(t *testing.T) {
		if _, err := s.tryInvite(t.Context(), s.NewAccount(t, "ben", false), tokenRequest{}); !errors.Is(err, mautrix.MForbidden) {
			t.Errorf("got %v", err)
		}
	})
	t.Run("members reset their password by e-mail", func(t *testing.T) { resetByMail(t, s, links, browser.Tab(t, harness.Desktop())) })
	t.Run("with usher", func(t *testing.T) { compareUsher(t, s, browser.Tab(t, harness.Desktop())) })
}

// compareUsher puts usher through the same steps, in front of the same Synapse.
func compareUsher(t *testing.T, s synapse, tab *harness.Tab) {
	s.RelayToken = "" // so that usher is given the shared secret
	u := harness.StartUsher(t, append(s.Settings(), "USHER_LIMITS_ENABLED=false")...)
	app := matrixSignUp(t.Context(), u.URL)

	app.wantAdmitted(t, 3, slices.Repeat([]string{u.Invite(t, "--uses", "3").Token}, 4)...)
	app.wantOneWinner(t, func(t *testing.T) string { return u.Invite(t).Token })

	link := u.Invite(t).URL
	wantQRCode(t, tab, link, ".qr")
	tab.Open(link)
	submit(tab, "#username", "ada")
	_, err := s.Login(t, "ada", password)
	harness.Must(t, err)
}

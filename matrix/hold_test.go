package matrix_test

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

func TestAReloadTakesItsOwnHoldOver(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		u := testapp.Start(t, withTerms, "USHER_DATABASE="+source(t))
		for _, uses := range []int{1, 2} {
			name, invite := mt.NewName(), u.Invite(t, mt.Uses(uses))
			before, after := mt.Begin(t, u.URL, mt.Named(name)), mt.Begin(t, u.URL, mt.Named(name), mt.From(1)...)
			before.Token(invite.Token).Want(t, http.StatusUnauthorized, "")
			after.Token(invite.Token).Want(t, http.StatusUnauthorized, "")
			mt.WantCounts(t, u, invite, 1, 0)
			after.Stage(wire.StageTerms).OK(t)

			other := mt.NewName()
			before.Send(mt.Object{"type": wire.StageTerms}, mt.Named(other))
			if made, err := u.Accounts[0].Exists(t.Context(), other); made || err != nil {
				t.Errorf("the session that was left made a second account: %v", err)
			}
			mt.WantCounts(t, u, invite, 0, 1)
		}
	})
}

func TestOthersHearThatASignUpIsUnderWay(t *testing.T) {
	u := testapp.Start(t, withTerms)
	invite, alice := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alice"))
	alice.Token(invite.Token)
	u.Clock.Advance(2 * time.Minute)
	for _, params := range []mt.Object{mt.Named("bob"), {"username": "alice", "password": "another password"}, {}} {
		other := mt.Begin(t, u.URL, params)
		body := other.Token(invite.Token).Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED").Body
		page := postForm(t, fallbackURL(other, wire.StageToken), "token="+invite.Token).Body
		if !strings.Contains(body, "try again in 3 min") || !strings.Contains(body, `"retry_after_ms":180000`) || !strings.Contains(page, "try again in 3 min") {
			t.Errorf("with %v, a client got %s and the fallback page is %s", params, body, page)
		}
	}
	alice.Stage(wire.StageTerms).OK(t)
	if body := mt.Begin(t, u.URL, mt.Named("bob")).Token(invite.Token).Body; !strings.Contains(body, "used up") {
		t.Errorf("once it is spent: %s", body)
	}
}

func TestAHoldIsNoWayToGuessItsPassword(t *testing.T) {
	u := testapp.Start(t, withTerms)
	invite := u.Invite(t)
	mt.Begin(t, u.URL, mt.Named("alice")).Token(invite.Token)
	for n := range 10 {
		mt.Begin(t, u.URL, mt.Object{"username": "alice", "password": "guess number " + strconv.Itoa(n)}, mt.From(n)...).Token(invite.Token)
	}
	right := mt.Begin(t, u.URL, mt.Named("alice"))
	right.Token(invite.Token).Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
	u.Clock.Advance(time.Minute)
	right.Token(invite.Token).Want(t, http.StatusUnauthorized, "")
}

// Whoever guessed first and right would share the person's ticket, and so her login.
func TestGuessesMadeBeforeASignUpCountToo(t *testing.T) {
	u := testapp.Start(t, withTerms)
	for _, shownWith := range []mt.Object{nil, {"username": "decoy"}} {
		name, invite := mt.NewName(), u.Invite(t, mt.Uses(20))
		for n := range 11 {
			guess := mt.Object{"username": name, "password": "guess number " + strconv.Itoa(n)}
			if n == 10 {
				guess = mt.Named(name)
			}
			guesser := mt.Begin(t, u.URL, guess, mt.From(n)...)
			guesser.Send(mt.Object{"type": wire.StageToken, "token": invite.Token}, shownWith)
			guesser.Send(nil, guess).Want(t, http.StatusUnauthorized, "")
		}
		u.Clock.Advance(time.Minute)
		mt.Begin(t, u.URL, mt.Named(name)).Token(invite.Token)
		mt.WantCounts(t, u, invite, 12, 0)
	}
}

func TestAHoldFollowsACorrectedName(t *testing.T) {
	u := testapp.Start(t, withTerms)
	invite, before := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alcie"))
	before.Token(invite.Token)
	before.Send(nil, mt.Named("alice"))
	mt.Begin(t, u.URL, mt.Named("alice")).Token(invite.Token).Want(t, http.StatusUnauthorized, "")
}

func TestAPasswordAloneTakesNoHoldOver(t *testing.T) {
	u := testapp.Start(t, withTerms)
	invite := u.Invite(t, mt.Uses(2))
	for visitor := range 2 {
		mt.Begin(t, u.URL, mt.Object{"password": mt.Password}, mt.From(visitor)...).Token(invite.Token)
	}
	mt.WantCounts(t, u, invite, 2, 0)
}

func TestATokenMayBePastedOrCopiedFromACard(t *testing.T) {
	u := testapp.Start(t, withTerms)
	invite := u.Invite(t, mt.Uses(3))
	token := invite.Token
	for _, pasted := range []string{" " + token + "\n", token[:4] + " " + token[4:8] + "\u00a0" + token[8:]} {
		if body := mt.Call(t, http.MethodGet, u.URL+validity+"?token="+url.QueryEscape(pasted), nil).Body; body != `{"valid":true}` {
			t.Errorf("the validity of %q is %s", pasted, body)
		}
		client := mt.Begin(t, u.URL, mt.Named(mt.NewName()))
		client.Token(pasted)
		client.Token(pasted).Want(t, http.StatusUnauthorized, "")
		client.Stage(wire.StageTerms).OK(t)
	}
	mt.Begin(t, u.URL, mt.Named("upper")).Token(strings.ToUpper(token)).Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
}

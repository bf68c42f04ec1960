package reset_test

import (
	"errors"
	"fmt"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/reset"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

func TestALinkSetsOnePasswordOnEachAccountOnce(t *testing.T) {
	r := start(t)
	r.join("anna")
	r.join("ben")
	link := r.link("Anna")
	r.want(http.StatusOK, "", http.MethodHead, link.URL)
	r.want(http.StatusOK, "@anna:localhost", http.MethodGet, link.URL+"?password="+strings.Repeat("x", 12))
	r.want(http.StatusOK, "anna@localhost", http.MethodGet, link.URL+").")
	r.use(http.StatusBadRequest, "Use at least", link, "short")
	r.use(http.StatusBadRequest, "cannot be used", link, "only XMPP refuses 🐈")
	r.wantPassword("anna", oldPassword, tokens.Matrix, tokens.XMPP)

	r.use(http.StatusOK, "could not be signed out", link, newPassword)
	r.use(http.StatusGone, "has been used", link, "a third password")
	r.wantPassword("anna", newPassword, tokens.Matrix, tokens.XMPP)
	r.wantPassword("ben", oldPassword, tokens.Matrix, tokens.XMPP)

	events, err := journal.List(r.DB.Read(t.Context()), link.ID, 0, 10)
	r.must(err)
	var kinds []event.Kind
	for _, e := range events {
		kinds = append(kinds, e.Kind)
	}
	if !slices.Equal(kinds, []event.Kind{event.ResetUsed, event.ResetUsed, event.ResetCreated}) {
		t.Errorf("the audit log has %v", kinds)
	}
	if kept := r.Logged() + fmt.Sprint(events); strings.Contains(kept, path.Base(link.URL)) || strings.Contains(kept, newPassword) {
		t.Error("the token or the password was logged")
	}
}

func TestALinkEnds(t *testing.T) {
	r := start(t)
	r.join("anna")
	older, link := r.link("anna", tokens.XMPP), r.link("@anna:localhost", tokens.Matrix)
	r.use(http.StatusGone, "no longer works", older, newPassword)

	r.Clock.Advance(reset.Life - time.Second)
	r.want(http.StatusOK, "Choose a new password", http.MethodGet, link.URL)
	r.Clock.Advance(time.Second)
	r.use(http.StatusGone, "has expired", link, newPassword)

	link = r.link("anna")
	_, err := r.Resets().Revoke(t.Context(), link.ID)
	r.must(err)
	r.use(http.StatusGone, "no longer works", link, newPassword)
	r.wantPassword("anna", oldPassword, tokens.Matrix, tokens.XMPP)

	r.Clock.Advance(32 * 24 * time.Hour)
	r.link("anna")
	var links, accounts int
	r.must(r.DB.Read(t.Context()).Row(`SELECT (SELECT count(*) FROM reset_links), (SELECT count(*) FROM reset_accounts)`).Scan(&links, &accounts))
	if links != 1 || accounts != 2 {
		t.Errorf("a month later there are %d links with %d accounts", links, accounts)
	}
}

func TestALinkEndsWithTheKeyThatMadeIt(t *testing.T) {
	r := start(t)
	r.join("anna")
	r.join("ben")
	key, _, err := r.App.Admin().Keys.Create(t.Context(), "leaked", []apikey.Scope{apikey.Admin})
	r.must(err)
	stolen, err := r.Resets().Create(event.WithActor(t.Context(), key.Actor()), "anna", nil)
	r.must(err)
	other := r.link("ben")
	_, err = r.App.Admin().RevokeKey(t.Context(), key.ID, false)
	r.must(err)
	r.use(http.StatusGone, "no longer works", stolen, newPassword)
	r.wantPassword("anna", oldPassword, tokens.Matrix, tokens.XMPP)
	r.want(http.StatusOK, "Choose a new password", http.MethodGet, other.URL)
}

func TestResetTokensAndInvitesAreNotInterchangeable(t *testing.T) {
	r := start(t)
	r.join("anna")
	link := r.link("anna")
	invite := r.Invite(t, func(d *tokens.Draft) { d.Token = strings.Repeat("a", 32) })
	r.want(http.StatusNotFound, "Link not found", http.MethodPost, r.URL+reset.Route+invite.Token, "username", "anna", "password", newPassword)
	r.want(http.StatusNotFound, "Invite not found", http.MethodPost, r.Links.Invite(path.Base(link.URL)), "username", "eve", "password", newPassword)
	if _, _, err := r.Ledger.Check(t.Context(), tokens.Claim{Token: path.Base(link.URL)}); !errors.Is(err, tokens.ErrNotFound) {
		t.Errorf("as an invite, the token gives %v", err)
	}
	r.wantPassword("anna", oldPassword, tokens.Matrix, tokens.XMPP)

	// The form's username is for password managers, and chooses nothing.
	r.want(http.StatusOK, "anna@localhost", http.MethodPost, link.URL, "username", "eve", "password", newPassword)
	if made, err := r.Ledger.Directory(tokens.XMPP).Exists(t.Context(), "eve"); made || err != nil {
		t.Errorf("an account was made: %v", err)
	}
}

func TestWrongLinksShareTheLimitOnWrongTokens(t *testing.T) {
	r := start(t)
	r.join("anna")
	link, invite := r.link("anna"), r.Invite(t)
	for n := range 20 {
		r.want(http.StatusNotFound, "", http.MethodGet, fmt.Sprint(r.URL, reset.Route, "wrong", n))
	}
	r.use(http.StatusTooManyRequests, "Too many", link, newPassword)
	r.want(http.StatusTooManyRequests, "Too many", http.MethodGet, r.Links.Invite(invite.Token))
	r.Clock.Advance(time.Minute)
	r.use(http.StatusOK, "is changed", link, newPassword)
}

func TestAFailureIsRetriedThereAndOnlyThere(t *testing.T) {
	r := start(t)
	r.join("anna")
	link, xmpp := r.link("anna"), r.breakable(tokens.XMPP)
	var page string
	for text, fault := range map[string]error{
		"is not available": tokens.ErrUnreachable, "did not confirm": errors.New("timeout"), "does not let this page": &account.RightError{Need: "a right"},
	} {
		xmpp.onReset = failing(fault)
		page = r.use(http.StatusServiceUnavailable, text, link, newPassword)
		if links, err := r.Resets().List(t.Context()); err != nil || links[0].State != reset.Active || links[0].Accounts[1].Problem != fault.Error() {
			t.Fatalf("the admin sees %+v, %v", links, err)
		}
	}
	r.use(http.StatusServiceUnavailable, "Not every password", link, "a thief's password")
	r.wantPassword("anna", newPassword, tokens.Matrix)
	r.wantPassword("anna", oldPassword, tokens.XMPP)

	xmpp.onReset = failing(nil)
	kept := regexp.MustCompile(`name="kept_password" value="(.+?)"`).FindStringSubmatch(page)[1]
	r.want(http.StatusOK, "Your password is changed", http.MethodPost, link.URL, "kept_password", kept)
	r.wantPassword("anna", newPassword, tokens.Matrix, tokens.XMPP)
}

func TestAPasswordThatOneServiceRefusesIsSetNowhere(t *testing.T) {
	r := start(t)
	r.join("anna")
	link, matrix, xmpp := r.link("anna"), r.breakable(tokens.Matrix), r.breakable(tokens.XMPP)
	xmpp.onPassword = failing(&account.PasswordError{Rule: account.HasDigit})
	r.use(http.StatusBadRequest, "Add a digit", link, newPassword)
	xmpp.onPassword, matrix.onReset = failing(nil), failing(&account.PasswordError{Rule: account.ServerPolicy})
	r.use(http.StatusBadRequest, "too weak", link, newPassword)
	r.wantPassword("anna", oldPassword, tokens.Matrix, tokens.XMPP)
}

func TestUseChecksTheAccountAndTheLinkAgain(t *testing.T) {
	r := start(t)
	r.join("anna")
	link, matrix := r.link("anna"), r.breakable(tokens.Matrix)
	matrix.onCheck = func() error {
		_, err := r.Resets().Revoke(t.Context(), link.ID)
		return errors.Join(err, account.ErrProtected)
	}
	r.use(http.StatusGone, "no longer works", link, newPassword)
	r.wantPassword("anna", oldPassword, tokens.Matrix, tokens.XMPP)
}

func TestALinkDoesNotReachTheNextHolderOfAName(t *testing.T) {
	r := start(t)
	r.join("anna")
	link := r.link("anna")
	_, err := r.DB.Exec(t.Context(), `DELETE FROM accounts`)
	r.must(err)
	r.use(http.StatusServiceUnavailable, "cannot change the password", link, newPassword)
	r.Clock.Advance(time.Minute)
	r.join("anna")
	r.use(http.StatusServiceUnavailable, "cannot change the password", link, newPassword)
	r.wantPassword("anna", oldPassword, tokens.Matrix, tokens.XMPP)
}

func TestARequestThatOutlastsItsLeaseStops(t *testing.T) {
	r := start(t)
	r.join("anna")
	link, matrix, xmpp := r.link("anna"), r.breakable(tokens.Matrix), r.breakable(tokens.XMPP)
	xmpp.onReset = failing(tokens.ErrUnreachable)
	matrix.onReset = func() error {
		matrix.onReset = failing(nil)
		r.Clock.Advance(time.Hour)
		_, err := r.Resets().Use(t.Context(), link.ID, newPassword)
		xmpp.onReset = failing(nil)
		return errors.Join(err, tokens.ErrUnreachable)
	}
	r.use(http.StatusConflict, "in use right now", link, "a stalled password")
	r.wantPassword("anna", newPassword, tokens.Matrix)
	r.wantPassword("anna", oldPassword, tokens.XMPP)
}

func TestOneOfManyRequestsOnTwoNodesSetsItsPassword(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		database := "USHER_DATABASE=" + source(t)
		nodes := []rig{start(t, database), start(t, database)}
		nodes[0].join("anna")
		token := path.Base(nodes[0].link("anna").URL)
		statuses := make([]int, 12)
		var racing sync.WaitGroup
		for n := range statuses {
			r := nodes[n%2]
			racing.Go(func() {
				statuses[n], _ = r.send(http.MethodPost, r.URL+reset.Route+token, "password", fmt.Sprint(newPassword, n))
			})
		}
		racing.Wait()
		winner := slices.Index(statuses, http.StatusOK)
		if others := slices.DeleteFunc(slices.Clone(statuses), func(s int) bool { return s == http.StatusGone || s == http.StatusConflict }); winner < 0 || len(others) != 1 {
			t.Fatalf("the answers are %v", statuses)
		}
		nodes[1].wantPassword("anna", fmt.Sprint(newPassword, winner), tokens.Matrix, tokens.XMPP)
	})
}

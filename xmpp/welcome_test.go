package xmpp_test

import (
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

func moduleReply(inner string) string {
	return "<reply xmlns='urn:usher:module' version='1'>" + inner + "</reply>"
}

func (e *end) module(action, inner string) {
	e.t.Helper()
	e.answer("<"+action+" ", "result", moduleReply(inner))
}

// signUpWithModule starts a web sign-up into a group chat, and plays the module until create is due.
func signUpWithModule(t *testing.T) (*fakeServer, *end, tokens.Invite, <-chan error) {
	f := startWithFake(t, "USHER_XMPP_MODULE=true")
	link := f.handshake()
	link.module("status", "")
	invite := f.Invite(t, func(d *tokens.Draft) { d.XMPPRooms = []string{"lobby@rooms.localhost"} })
	_, ticket, err := f.Ledger.Check(t.Context(), tokens.Claim{Token: invite.Token})
	must(t, err)
	accounts := f.Account(t, tokens.XMPP)
	result := inBackground(func() error {
		_, err := accounts.SignUp(t.Context(), account.Request{Ticket: ticket, Invite: invite, Name: "romeo", Password: password, DisplayName: "Romeo M."})
		return err
	})
	link.module("exists", "<exists>false</exists>")
	return f, link, invite, result
}

func TestWhatTheServerCouldNotDoForANewcomerIsDoneLater(t *testing.T) {
	const job = "set up new XMPP accounts"
	f, link, invite, result := signUpWithModule(t)
	warning := func() string {
		for r, err := range f.Ledger.Redemptions(t.Context(), tokens.RedemptionFilter{InviteID: invite.ID}) {
			must(t, err)
			return r.Warning
		}
		return "there is no redemption"
	}
	link.module("create", "")
	for _, action := range []string{"nickname", "join"} {
		link.module(action, "<refusal type='wait' condition='internal-server-error'>Disk full.</refusal>")
	}
	if must(t, <-result); warning() != "the nickname was not set: Disk full.; lobby@rooms.localhost was not joined: Disk full." {
		t.Fatalf("the warning is %q", warning())
	}

	f.Clock.Advance(time.Minute)
	retried := inBackground(func() error { f.RunJob(t, job); return nil })
	link.answer("<nickname>Romeo M.</nickname>", "result", moduleReply(""))
	link.module("join", "")
	if err := <-retried; err != nil || warning() != "" {
		t.Fatalf("the warning is still %q", warning())
	}

	// Any further request would fail, and bring a warning back.
	must(t, link.Close())
	if f.RunJob(t, job); warning() != "" {
		t.Fatalf("the work was done again: %q", warning())
	}
}

func TestOnlyTheModulesCertainRefusalFreesTheUse(t *testing.T) {
	for condition, want := range map[string]struct {
		text    string
		pending int
	}{"conflict": {"taken", 0}, "not-allowed": {"Not today.", 0}, "internal-server-error": {"not yet known", 1}} {
		t.Run(condition, func(t *testing.T) {
			f, link, invite, result := signUpWithModule(t)
			link.module("create", "<refusal type='cancel' condition='"+condition+"'>Not today.</refusal>")
			if err := <-result; err == nil || !strings.Contains(err.Error(), want.text) {
				t.Fatalf("got %v, want %q", err, want.text)
			}
			wantUses(t, f.Usher, invite, 0, want.pending)
		})
	}
}

package xmpp_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	nsCommands = "http://jabber.org/protocol/commands"
	noAccount  = "<note type='error'>User does not exist</note>"
	anAccount  = "<x xmlns='jabber:x:data' type='result'/>"
)

func completed(inner string) string {
	return "<command xmlns='" + nsCommands + "' status='completed'>" + inner + "</command>"
}

func failure(condition string) string {
	return "<error type='cancel'><" + condition + " xmlns='" + wire.NSStanzaErrors + "'/></error>"
}

// register starts a registration, and plays the server until add-user is due.
func (f *fakeServer) register(link *end, invite tokens.Invite, name string) <-chan error {
	f.t.Helper()
	c, _ := f.connect(mechanisms)
	must(f.t, c.Preauth(invite.Token))
	result := inBackground(func() error { return c.Register(name, password) })
	link.answer("get-user-roster", "result", completed(noAccount))
	return result
}

func TestALostAnswerKeepsTheUseUntilTheServerCanTell(t *testing.T) {
	f := startWithFake(t, "USHER_SIGNUP_SETTLE_AFTER=1s")
	link, invite := f.component(), contactInvite(t, f.Usher, 1)
	result := f.register(link, invite, "romeo")
	link.expect("add-user")
	must(t, link.Close())
	wantRefusal(t, <-result, "wait/remote-server-timeout")
	wantUses(t, f.Usher, invite, 0, 1)

	// Settling and the component's checks of itself come in any order.
	link = f.handshake()
	unsure, rosters := 2, 0
	for rosters < 2 {
		switch request := link.next(); {
		case strings.Contains(request, "get-user-roster") && unsure > 0:
			wantUses(t, f.Usher, invite, 0, 1)
			f.Clock.Advance(timeout)
			link.reply(request, []string{"result", "error"}[unsure%2], completed("<note type='error'>Storage is down</note>"))
			unsure--
		case strings.Contains(request, "get-user-roster"):
			link.reply(request, "result", completed(anAccount))
		case strings.Contains(request, `type="get"`) && strings.Contains(request, "jabber:iq:roster"):
			link.reply(request, "result", "")
		case strings.Contains(request, `subscription="both"`):
			link.reply(request, "result", "")
			rosters++
		default:
			link.reply(request, "error", "")
		}
	}
	wantUses(t, f.Usher, invite, 1, 0)
}

func TestOnlyACertainRefusalFreesTheUse(t *testing.T) {
	f := startWithFake(t, "USHER_SIGNUP_SETTLE_AFTER=1h")
	link := f.component()
	for n, test := range []struct {
		kind, payload, want string
		pending             int
	}{
		{"error", failure("conflict"), "cancel/conflict", 0},
		{"result", completed("<note type='error'>Account already exists</note>"), "cancel/conflict", 0},
		{"error", failure("forbidden"), "cancel/not-allowed", 0},
		{"result", completed("<note type='error'>Failed to write data to disk</note>"), "wait/remote-server-timeout", 1},
		{"error", failure("internal-server-error"), "wait/remote-server-timeout", 1},
		{"result", "", "wait/remote-server-timeout", 1},
	} {
		invite := f.Invite(t)
		result := f.register(link, invite, fmt.Sprint("romeo", n))
		link.answer("add-user", test.kind, test.payload)
		wantRefusal(t, <-result, test.want)
		wantUses(t, f.Usher, invite, 0, test.pending)
	}
}

func TestStoppingLetsARegistrationFinish(t *testing.T) {
	f := startWithFake(t)
	link, invite := f.component(), f.Invite(t)
	idle, _ := f.connect(mechanisms)
	result := f.register(link, invite, "romeo")
	request := link.expect("add-user")
	go f.Stop()
	_, err := idle.Next()
	wantRefusal(t, err, "stream/system-shutdown")
	link.reply(request, "result", completed(""))
	must(t, <-result)
}

func TestNobodyElseCanAnswerForTheServerOrEndItsStream(t *testing.T) {
	f := startWithFake(t)
	link := f.component()
	result := f.register(link, f.Invite(t), "romeo")
	request := link.expect("add-user")
	link.reply(strings.Replace(request, `to="localhost"`, `to="far.example"`, 1), "result", completed(""))
	for _, name := range []string{"message", "iq"} {
		link.send("<" + name + " type='set' from='far.example'><a><error xmlns='" + wire.NSStream + "'/></a></" + name + ">")
	}
	link.reply(request, "error", failure("conflict"))
	wantRefusal(t, <-result, "cancel/conflict")
}

func TestOnlyLocalAccountsInviteAndNotWithoutEnd(t *testing.T) {
	link := startWithFake(t, "USHER_XMPP_ADMINS=ann").component()
	run := func(from, node string) string {
		link.send("<iq type='set' id='1' to='usher.localhost' from='" + from + "'><command xmlns='" + nsCommands + "' node='" + node + "'/></iq>")
		return link.next()
	}
	for _, from := range []string{"ann@far.example/x", "ann@sub.localhost", "localhost", "far.example/ann@localhost", ""} {
		for _, node := range []string{component.NodeInvite, component.NodeCreateAccount} {
			if answer := run(from, node); !strings.Contains(answer, "forbidden") {
				t.Errorf("%q ran %s: %s", from, node, answer)
			}
		}
	}
	var answers string
	for range 31 {
		answers += run("bo@localhost/x", component.NodeInvite)
	}
	if strings.Count(answers, "ibr=y") != 3 || strings.Count(answers, "preauth=") != 30 || strings.Count(answers, "<policy-violation") != 1 {
		t.Fatalf("want 3 account invites, 27 contact invites and a refusal, got %s", answers)
	}
}

func TestEjabberdsExistsIsAnErrorUnlessTheAnswerIsPlain(t *testing.T) {
	for _, test := range []struct {
		status int
		body   string
	}{{http.StatusOK, "<html>"}, {http.StatusOK, ""}, {http.StatusForbidden, "1"}, {http.StatusFound, "1"}} {
		api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(test.status)
			fmt.Fprint(w, test.body)
		}))
		server := component.NewEjabberd(component.New(component.Options{}), strings.Replace(api.URL, "//", "//admin:hunter2@", 1))
		_, answered := server.Exists(t.Context(), "romeo")
		api.Close()
		_, down := server.Exists(t.Context(), "romeo")
		if answered == nil || down == nil || strings.Contains(errors.Join(answered, down).Error(), "hunter2") {
			t.Errorf("%v gave %v, and then %v", test, answered, down)
		}
	}
}

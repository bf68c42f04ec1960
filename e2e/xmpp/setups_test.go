package xmpp_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/xmpp"
)

func TestTheServerIsClosedAndTheWebFormNeedsNoDoor(t *testing.T) {
	onEachServer(t, func(t *testing.T, start starter) {
		server := start(t, harness.XMPPOptions{})
		direct, err := server.Dial()
		harness.Must(t, err)
		defer direct.Close()
		if err := direct.Register("intruder", password); harness.XMPPCondition(err) == "" {
			t.Fatalf("registering past usher gave %v", err)
		}

		s := site{server, harness.StartUsher(t, append(server.Settings(), "USHER_XMPP_LISTEN=off")...)}
		if harness.Listening(s.Door)() == nil {
			t.Fatal("the door is open")
		}
		signUpOnTheWeb(t, s.Invite(t).URL, "romeo")
		harness.Must(t, direct.Login("romeo", password))
		harness.Must(t, direct.Bind())
		ask := func(kind, payload string) string {
			answer, err := direct.Exchange("<iq type='" + kind + "' id='1' to='usher.localhost'>" + payload + "</iq>")
			harness.Must(t, err)
			return string(answer.Raw())
		}
		if list := ask("get", "<query xmlns='http://jabber.org/protocol/disco#items' node='"+nsCommands+"'/>"); !strings.Contains(list, "invite#invite") {
			t.Fatalf("the component lists %s", list)
		}
		_, link, _ := strings.Cut(ask("set", "<command xmlns='"+nsCommands+"' node='urn:xmpp:invite#invite'/>"), "/i/")
		token, _, _ := strings.Cut(link, "<")
		signUpOnTheWeb(t, s.URL+"/i/"+token, "juliet")
		harness.Must(t, server.Login("juliet", password))
		roster, err := direct.IQ("get", "<query xmlns='jabber:iq:roster'/>")
		harness.Must(t, err)
		if item := roster.Child("jabber:iq:roster", "query").Child("jabber:iq:roster", "item"); item.Attr("subscription") != "both" {
			t.Fatalf("the inviter's roster is %s", roster.Raw())
		}
	})
}

func signUpOnTheWeb(t *testing.T, link, name string) {
	t.Helper()
	response, err := http.PostForm(link, url.Values{"username": {name}, "password": {password}})
	harness.Must(t, err)
	if response.Body.Close(); response.StatusCode != http.StatusOK {
		t.Fatalf("the form answered %s", response.Status)
	}
}

func TestEjabberdsAPICanAskForAPassword(t *testing.T) {
	account := "http://" + url.UserPassword("api@"+domain, password).String() + "@"
	// Only the lines on permissions are taken from these settings.
	lines := xmpp.Part().Setup(&config.Config{XMPP: config.XMPP{
		ComponentAddress: "127.0.0.1:1", ComponentDomain: "usher." + domain, EjabberdAPI: config.Secret(account + "127.0.0.1:1/api"),
	}})[0].Lines
	server := harness.StartEjabberd(t, harness.XMPPOptions{Edit: func(open string) string {
		listeners, _, _ := strings.Cut(open, "acl:")
		_, permissions, _ := strings.Cut(lines, "acl:")
		return listeners + "acl:" + permissions
	}})
	api := "USHER_XMPP_EJABBERD_API=" + strings.Replace(string(server.EjabberdAPI), "http://", account, 1)
	s := site{server, harness.StartUsher(t, append(server.Settings(), api)...)}
	host := s.member(t, "api")
	wantContacts(t, s.join(t, host.invite().Token, "romeo"), host)
	wantProblems(t, s.Usher, nil)
	wantProblems(t, s.Usher, map[string]string{"XMPP rosters": "api_permissions"}, "USHER_XMPP_EJABBERD_API="+string(server.EjabberdAPI))
}

// The first release printed no get_roster, and left the -PLUS mechanisms on.
func TestEjabberdWorksOnTheFirstReleasesLines(t *testing.T) {
	later := regexp.MustCompile(`get_roster, |disable_sasl_mechanisms:.*`)
	s := newSite(t, harness.StartEjabberd(t, harness.XMPPOptions{Edit: func(lines string) string { return later.ReplaceAllString(lines, "") }}))
	host := s.member(t, "juliet")
	wantContacts(t, s.join(t, host.invite().Token, "romeo"), host)
	wantProblems(t, s.Usher, nil)
	if output, _ := s.Command(t, "doctor").Output(); !strings.Contains(string(output), "allow get_roster") {
		t.Fatalf("the doctor says:\n%s", output)
	}
}

package xmpp_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/xmpptest"
)

func TestOneNode(t *testing.T) {
	onEachSetup(t, func(t *testing.T, start starter) {
		s := newSite(t, start(t, harness.XMPPOptions{}),
			"USHER_SERVICES=matrix,xmpp", "USHER_XMPP_ADMINS=duke@localhost", "USHER_XMPP_MEMBER_INVITES=2")
		s.run(t, []namedTest{
			{"an invite leads to an account, a login and a message", signUpAndChat},
			{"a member's invite makes the newcomer a contact", memberInvites},
			{"past the quota a member gets contact-only invites", memberQuota},
			{"an admin invites under a fixed name", adminInvites},
			{"an existing account redeems a contact invite", contactInvite},
			{"four guests in a row redeem one contact invite", crowd},
			{"an inviter with two clients spends one use", twoClients},
			{"a bad token leaves an ordinary request", ordinaryRequest},
			{"an inviter who was offline", offlineInviter},
			{"a password change passes through", passwordChange},
			{"names are folded as the server folds them", foldedNames},
			{"a missing contact costs no account", missingContact},
			{"fifty clients race for three uses", race},
			{"two clients with one single-use token get one account", twoPreauths},
			{"one preauth makes one account", secondRegistration},
			{"a fixed name is held and enforced", fixedName},
			{"a contact-only invite makes no account", contactOnly},
			{"the page of an invalid token is not 200", invalidPage},
			{"slixmpp does a whole flow", slixmpp},
			{"Gajim's library lists and runs the commands", nbxmpp},
			{"a new contact keeps the nickname and groups it had", keptNickname},
			{"refusals have the words that clients look for", refusals},
			{"refusals are in the language of the stream", refusalsInGerman},
		})
	})
}

func signUpAndChat(t *testing.T, s site) {
	invite := s.Invite(t, "--uses", "2")
	romeo := s.join(t, invite.Token, "romeo")
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, invite.Token, "juliet", password))
	juliet := s.online(t, "juliet")

	text := strings.Repeat("wherefore <&> ", 5000)
	romeo.send("<message type='chat' to='juliet@localhost'><body><![CDATA[" + text + "]]></body></message>")
	if got := juliet.await("body").find("body").Text; got != text {
		t.Fatalf("a message of %d bytes arrived as %d", len(text), len(got))
	}
	romeo.checkResumption(s.Door)
	juliet.checkResumption(s.Door)
	s.wantSpent(t, invite.Token, 2)
}

func memberInvites(t *testing.T, s site) {
	nurse := s.member(t, "nurse")
	list := nurse.iq("get", domain, "<query xmlns='http://jabber.org/protocol/disco#items' node='"+nsCommands+"'/>")
	if list.find("item", "node", "urn:xmpp:invite#invite", "jid", domain) == nil || list.find("item", "node", "urn:xmpp:invite#create-account") != nil {
		t.Fatal("the domain must list the invite command to a member, and not create-account")
	}
	if nurse.iq("get", domain, "<query xmlns='http://jabber.org/protocol/disco#info' node='urn:xmpp:invite#invite'/>").find("identity", "type", "command-node") == nil {
		t.Fatal("the domain does not describe the invite command")
	}
	if nurse.command(domain, "create-account", "").find("forbidden") == nil {
		t.Fatal("a member may run create-account")
	}
	answer := nurse.command(domain, "invite", "")
	link := nurse.invitation(answer)
	stored := s.Show(t, link.Token)
	expires, err := time.Parse(time.RFC3339, value(answer, "expire"))
	if link.Kind != xmpptest.AccountAndContact || link.Name+"@"+link.Domain != "nurse@localhost" || stored.Issuer != "nurse@localhost" ||
		value(answer, "landing-url") != stored.URL || value(answer, "FORM_TYPE") != "urn:xmpp:invite#invitation" || err != nil || expires.Before(time.Now()) {
		t.Fatalf("got %+v for %+v, expiring %v (%v)", link, stored, expires, err)
	}
	nurse.checkResumption(s.Door)

	peter := s.join(t, link.Token, "peter")
	nurse.await("item", "jid", "peter@localhost", "subscription", "both")
	peter.subscribe(nurse, link.Token) // as clients do, although the token is spent
	wantContacts(t, peter, nurse)
	nurse.checkResumption(s.Door)
	peter.checkResumption(s.Door)
	s.wantSpent(t, link.Token, 1)
}

func memberQuota(t *testing.T, s site) {
	paris := s.member(t, "paris")
	links := []xmpptest.Invite{paris.invite(), paris.invite(), paris.invite()}
	if links[1].Kind != xmpptest.AccountAndContact || links[2].Kind != xmpptest.Contact {
		t.Fatalf("with a quota of 2 the invites are %+v", links)
	}
	wantRefusal(t, s.dial(t).Preauth(links[2].Token), "cancel/item-not-found")
	s.Run(t, "invite", "revoke", "--issuer", "paris@localhost")
	for _, link := range links {
		if state := s.Show(t, link.Token).State; state != "revoked" {
			t.Fatalf("after revoke --issuer an invite is %s", state)
		}
	}
}

func adminInvites(t *testing.T, s site) {
	wantRefusal(t, harness.SignUpXMPP(s.Door, domain, s.Invite(t).Token, "DUKE", password), "cancel/conflict")
	duke := s.join(t, s.Invite(t, "--username", "duke").Token, "duke")
	form := duke.command(domain, "create-account", "")
	if form.find("command", "status", "executing") == nil || form.find("field", "var", "username") == nil || form.find("required") != nil {
		t.Fatal("create-account must offer a form in which nothing is required")
	}
	submit := func(name, subscribe string) *node {
		return duke.command(domain, "create-account", "<x xmlns='jabber:x:data' type='submit'><field var='username'><value>"+name+
			"</value></field><field var='roster-subscription'><value>"+subscribe+"</value></field></x>")
	}
	for _, name := range []string{"duke", "no spaces"} {
		if submit(name, "0").find("not-acceptable") == nil {
			t.Fatalf("an invite for %q was not refused", name)
		}
	}
	if link := duke.invitation(submit("", "0")); link.Kind != xmpptest.Account {
		t.Fatalf("an empty form gave %+v", link)
	}
	link := duke.invitation(submit("Balthasar", "true"))
	if link.Kind != xmpptest.NamedAccount || link.Name != "balthasar" {
		t.Fatalf("a fixed name gave %+v", link)
	}
	wantContacts(t, s.join(t, link.Token, "balthasar"), duke)
	if link := duke.invite(); link.Kind != xmpptest.AccountAndContact {
		t.Fatal("an admin is held to the quota")
	}
	duke.checkResumption(s.Door)
}

func contactInvite(t *testing.T, s site) {
	host := s.member(t, "capulet")
	for _, name := range []string{"sampson", "gregory"} {
		guest, token := s.member(t, name), host.invite().Token
		redeem(t, guest, host, token)
		host.checkResumption(s.Door)
		guest.checkResumption(s.Door)
		s.wantSpent(t, token, 1)
		wantRefusal(t, s.dial(t).Preauth(token), "cancel/item-not-found")
	}
}

// crowd is more approvals on one connection than ejabberd's stock mod_pres_counter lets by.
func crowd(t *testing.T, s site) {
	host := s.member(t, "escalus")
	token := s.Invite(t, "--contact", "escalus@localhost", "--uses", "4").Token
	for n := range 4 {
		redeem(t, s.member(t, fmt.Sprint("citizen", n)), host, token)
	}
	host.checkResumption(s.Door)
	s.wantSpent(t, token, 4)
}

func twoClients(t *testing.T, s site) {
	phone, guest := s.member(t, "montague"), s.member(t, "abram")
	laptop := s.online(t, "montague")
	token := s.Invite(t, "--contact", "montague@localhost", "--uses", "5").Token
	redeem(t, guest, phone, token)
	laptop.await("item", "jid", "abram@localhost", "subscription", "both")
	if !s.server.Module {
		laptop.await("message", "type", "headline")
	}
	phone.checkResumption(s.Door)
	laptop.checkResumption(s.Door)
	s.wantSpent(t, token, 1)
}

func ordinaryRequest(t *testing.T, s site) {
	host := s.member(t, "tybalt")
	revoked := s.Invite(t, "--contact", "tybalt@localhost").Token
	s.Run(t, "invite", "revoke", revoked)
	foreign := s.Invite(t, "--contact", "someone@localhost").Token
	for n, token := range []string{"unknown", revoked, foreign, s.Invite(t).Token} {
		guest := s.member(t, fmt.Sprint("stranger", n))
		guest.subscribe(host, token)
		host.await("presence", "type", "subscribe", "from", guest.jid.String())
		if got := guest.subscription(host); got != "none" {
			t.Fatalf("bad token %d gave the subscription %q", n, got)
		}
	}
	s.wantSpent(t, foreign, 0)
	host.checkAcks()
}

// offlineInviter pins the differences that docs/xmpp-door.md describes.
func offlineInviter(t *testing.T, s site) {
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, s.Invite(t).Token, "laurence", password))
	token := s.Invite(t, "--contact", "laurence@localhost").Token
	guest := s.member(t, "john")
	guest.send("<presence type='subscribe' to='laurence@localhost'><preauth xmlns='urn:xmpp:pars:0' token='" + token + "'/></presence>")
	guest.checkAcks()
	if s.server.Module {
		guest.await("presence", "type", "subscribe", "from", "laurence@localhost")
		guest.send("<presence type='subscribed' to='laurence@localhost'/>")
		guest.checkAcks()
		wantContacts(t, guest, s.online(t, "laurence"))
		s.wantSpent(t, token, 1)
		return
	}

	host := s.online(t, "laurence")
	if s.isEjabberd() && !harness.Latest() {
		host.await("presence", "type", "subscribe", "from", "john@localhost")
		s.wantSpent(t, token, 0)
	} else {
		guest.await("presence", "type", "subscribe", "from", "laurence@localhost")
		s.wantSpent(t, token, 1)
	}
	host.checkResumption(s.Door)
}

func passwordChange(t *testing.T, s site) {
	c := s.member(t, "benvolio")
	answer := c.iq("set", domain, "<query xmlns='jabber:iq:register'><username>benvolio</username><password>a new secret</password></query>")
	if answer.attr("type") != "result" {
		t.Fatalf("the change was refused: %+v", answer.find("error"))
	}
	harness.Must(t, s.server.Login("benvolio", "a new secret"))
	wantRefusal(t, s.server.Login("benvolio", password), "sasl/not-authorized")
	c.checkAcks()
}

func foldedNames(t *testing.T, s site) {
	const odd = ` pä<ss>&'word" `
	token := s.Invite(t, "--uses", "2").Token
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, token, "Straße", odd))
	harness.Must(t, s.server.Login("strasse", odd))
	wantRefusal(t, harness.SignUpXMPP(s.Door, domain, token, "STRASSE", password), "cancel/conflict")
	longest := strings.Repeat("ж", 40)
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, token, strings.ToUpper(longest), password))
	if accounts := s.server.Accounts(t); !slices.Contains(accounts, "strasse") || !slices.Contains(accounts, longest) {
		t.Fatalf("the server has %q", accounts)
	}
	s.wantSpent(t, token, 2)
}

func missingContact(t *testing.T, s site) {
	token := s.Invite(t, "--contact", "rosaline@localhost").Token
	s.join(t, token, "mercutio")
	if r := s.Show(t, token).Redemptions; len(r) != 1 || !strings.Contains(r[0].Warning, "rosaline@localhost has no account") {
		t.Fatalf("the redemptions are %+v, want one with a warning", r)
	}
}

func keptNickname(t *testing.T, s site) {
	host := s.member(t, "friar")
	host.iq("set", "", "<query xmlns='jabber:iq:roster'><item jid='novice@localhost' name='Nov &amp; ice'>"+
		"<group>Abbey</group><group>Choir</group></item></query>")
	wantContacts(t, s.join(t, host.invite().Token, "novice"), host)
	item := host.iq("get", "", "<query xmlns='jabber:iq:roster'/>").find("item", "jid", "novice@localhost")
	var groups []string
	for _, group := range item.Children {
		groups = append(groups, group.Text)
	}
	if slices.Sort(groups); item.attr("name") != "Nov & ice" || !slices.Equal(groups, []string{"Abbey", "Choir"}) {
		t.Fatalf("the contact is named %q, in %q", item.attr("name"), groups)
	}
}

func refusals(t *testing.T, s site) {
	c, token := s.dial(t), s.Invite(t, "--username", "valentine").Token
	wantRefusal(t, c.Register("valentine", password), "cancel/not-allowed")
	wantRefusal(t, c.Preauth("unknown"), "cancel/item-not-found")
	harness.Must(t, c.Preauth(token))
	form, err := c.IQ("get", "<query xmlns='jabber:iq:register'/>")
	harness.Must(t, err)
	if raw := string(form.Raw()); !strings.Contains(raw, "<username>valentine<") || !strings.Contains(raw, "at least 8 characters") {
		t.Fatalf("the form is %s", raw)
	}
	want := harness.XMPPError{Type: "modify", Condition: "not-acceptable", Code: "406", Text: "The password is too weak"}
	if got, ok := errors.AsType[*harness.XMPPError](c.Register("valentine", "short")); !ok || *got != want {
		t.Fatalf("a weak password gave %+v", got)
	}
	wantRefusal(t, c.Register("valentine", "two\nlines of it"), "modify/not-acceptable")
	_, err = c.IQ("set", "<query xmlns='jabber:iq:register'><x xmlns='jabber:x:data' type='submit'><field var='username'>"+
		"<value>valentine</value></field><field var='password'><value>"+password+"</value></field></x></query>")
	harness.Must(t, err)
	harness.Must(t, c.Login("valentine", password))
}

func refusalsInGerman(t *testing.T, s site) {
	c, err := harness.DialXMPPWith(s.Door, s.server.Domain, harness.XMPPDial{Language: "de"})
	harness.Must(t, err)
	defer c.Close()
	if got, ok := errors.AsType[*harness.XMPPError](c.Preauth("unknown")); !ok || got.Text != "Die Einladung ist ungültig oder abgelaufen." {
		t.Errorf("an unknown token gave %+v", got)
	}
	harness.Must(t, c.Preauth(s.Invite(t).Token))
	if got, ok := errors.AsType[*harness.XMPPError](c.Register("", password)); !ok || got.Text != "Gib einen Benutzernamen und ein Passwort an." {
		t.Errorf("no username gave %+v", got)
	}
}

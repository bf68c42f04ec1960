package xmpp_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mellium.im/xmpp"

	"github.com/usher-invites/usher/e2e/harness"
)

const (
	lobby = "lobby@rooms.localhost"
	choir = "choir@rooms.localhost"

	// gateway is a component that is not usher's.
	gateway, gatewaySecret = "gateway.localhost", "another"
)

// fullServer has the modules of a server in use, and components for two nodes.
func fullServer(software string) harness.XMPPOptions {
	if software == "ejabberd" {
		options := harness.XMPPOptions{
			Nodes: 2, Modules: []string{"mod_muc: {hosts: [rooms.localhost]}"},
			Edit: strings.NewReplacer("access: none\n",
				"access: none\n    welcome_message: {subject: Hi, body: Welcome aboard}\n    registration_watchers: [watcher@localhost]\n",
				"    hosts:\n", "    hosts:\n      "+gateway+": {password: "+gatewaySecret+"}\n").Replace,
		}
		if harness.Latest() {
			options.Modules = append(options.Modules, "mod_invites: {access_create_account: none}")
		}
		return options
	}
	options := harness.XMPPOptions{
		Nodes:   2,
		Modules: []string{"welcome", "watchregistrations", "tombstones", "bookmarks", "bosh", "websocket", "admin_shell"},
		Config: `welcome_message = "Welcome aboard"; registration_watchers = { "watcher@localhost" }; http_default_host = "localhost"
consider_bosh_secure = true; consider_websocket_secure = true; tombstone_cache_size = 1`,
		Edit: func(lines string) string {
			return lines + fmt.Sprintf("\nComponent \"rooms.localhost\" \"muc\"\nComponent %q\ncomponent_secret = %q\nvalidate_from_addresses = false\n",
				gateway, gatewaySecret)
		},
	}
	if harness.Latest() { // under TLS it needs Prosody 13
		options.Modules = append(options.Modules, "sasl2")
	}
	return options
}

// softwareOf reads the server from the name of a test under onEachServer.
func softwareOf(t *testing.T) string {
	if strings.Contains(t.Name(), "/ejabberd") {
		return "ejabberd"
	}
	return "prosody"
}

func TestModule(t *testing.T) {
	onEachModule(t, func(t *testing.T, start starter) {
		s := newSite(t, start(t, fullServer(softwareOf(t))), "USHER_XMPP_ROOMS="+lobby)
		owner := s.member(t, "owner")
		wantProblems(t, s.Usher, map[string]string{"XMPP group chats": "persistent room"})
		for _, room := range []string{lobby, choir} {
			owner.createRoom(room)
		}
		s.run(t, []namedTest{
			{"logins are offered as without usher", func(t *testing.T, s site) { sameLogins(t, s, start) }},
			{"a newcomer logs in with channel binding", channelBinding},
			{"nobody signs up before TLS", needsTLS},
			{"the page offers the invite to apps", appLink},
			{"a newcomer is put into the group chats", groupChats},
			{"the web form's name becomes the nickname", nickname},
			{"the server's welcome and notices are sent", serverHooks},
			{"a tombstone keeps a name", tombstone},
			{"sign-up over BOSH", overBOSH},
			{"sign-up over WebSocket", overWebSocket},
			{"the server's own reset link works once", ownResetLink},
			{"usher can set a password", passwordRequest},
			{"members cannot speak for usher or the module", membersAreNotTrusted},
			{"another component cannot speak for usher", otherComponentsAreNotTrusted},
			{"a long request does not cut the link", longRequests},
		})
	})
}

func (c *client) createRoom(room string) {
	c.t.Helper()
	c.enter(room)
	answer := c.iq("set", room, "<query xmlns='http://jabber.org/protocol/muc#owner'><x xmlns='jabber:x:data' type='submit'>"+
		"<field var='FORM_TYPE'><value>http://jabber.org/protocol/muc#roomconfig</value></field>"+
		"<field var='muc#roomconfig_membersonly'><value>1</value></field>"+
		"<field var='muc#roomconfig_persistentroom'><value>1</value></field></x></query>")
	if answer.attr("type") != "result" {
		c.t.Fatalf("%s was not set up: %+v", room, answer.find("error"))
	}
}

// enter returns the affiliation with which the room lets the client in, if it does.
func (c *client) enter(room string) string {
	c.t.Helper()
	occupant := room + "/" + c.jid.Localpart()
	c.send("<presence to='" + occupant + "'><x xmlns='http://jabber.org/protocol/muc'/></presence>")
	return c.await("presence", "from", occupant).find("item").attr("affiliation")
}

// published returns the items of one of the client's own nodes (XEP-0163).
func (c *client) published(node string) *node {
	c.t.Helper()
	return c.iq("get", "", "<pubsub xmlns='http://jabber.org/protocol/pubsub'><items node='"+node+"'/></pubsub>")
}

func (s site) joinsByItself(c *client, room string) bool {
	bookmark := c.published("urn:xmpp:bookmarks:1").find("item", "id", room).find("conference")
	if s.isEjabberd() && !harness.Latest() { // which is older than XEP-0402's conversion
		bookmark = c.published("storage:bookmarks").find("conference", "jid", room)
	}
	return slices.Contains([]string{"true", "1"}, bookmark.attr("autojoin"))
}

func groupChats(t *testing.T, s site) {
	plain := s.member(t, "plain")
	if !s.joinsByItself(plain, lobby) || plain.enter(lobby) != "member" || plain.enter(choir) != "" {
		t.Fatal("an invite without rooms must lead into xmpp.rooms, and no other")
	}
	const missing, remote = "missing@rooms.localhost", "far@rooms.invalid"
	token := s.Invite(t, "--xmpp-room", missing, "--xmpp-room", choir, "--xmpp-room", remote).Token
	singer := s.join(t, token, "singer")
	for room, want := range map[string]bool{choir: true, remote: true, missing: false, lobby: false} {
		if s.joinsByItself(singer, room) != want {
			t.Errorf("a bookmark for %s: want %t", room, want)
		}
	}
	if singer.enter(choir) != "member" || singer.enter(lobby) != "" {
		t.Error("the newcomer must be a member of the invite's room alone")
	}
	if warning := s.Show(t, token).Redemptions[0].Warning; warning != missing+" was not joined: There is no such group chat." {
		t.Errorf("the warning is %q", warning)
	}
}

func nickname(t *testing.T, s site) {
	const name = "Zoë <b> & Co"
	response, err := http.PostForm(s.Invite(t).URL, url.Values{"username": {"zoe"}, "password": {password}, "display_name": {name}})
	harness.Must(t, err)
	response.Body.Close()
	if nick := s.online(t, "zoe").published("http://jabber.org/protocol/nick").find("nick"); nick == nil || nick.Text != name {
		t.Fatalf("the nickname is %+v", nick)
	}
}

// channelBinding signs up and logs in on one stream, with no other mechanism to fall back on.
func channelBinding(t *testing.T, s site) {
	c := s.client(t, "bound")
	c.bindsChannel = true
	harness.Must(t, c.connect(s.Door, c.signUp(s.Invite(t).Token, func() {}), xmpp.BindResource()))
	c.goOnline()
}

func needsTLS(t *testing.T, s site) {
	c, err := harness.DialXMPPWith(s.Door, domain, harness.XMPPDial{Plaintext: true})
	harness.Must(t, err)
	defer c.Close()
	if c.Features.Child("urn:xmpp:ibr-token:0", "register") != nil {
		t.Fatal("invites are offered without TLS")
	}
	if err := c.Preauth(s.Invite(t).Token); !strings.HasSuffix(harness.XMPPCondition(err), "/policy-violation") {
		t.Fatalf("preauth without TLS gave %v", err)
	}
}

func appLink(t *testing.T, s site) {
	invite := s.Invite(t)
	response, err := http.Head(invite.URL)
	harness.Must(t, err)
	response.Body.Close()
	if link := response.Header.Get("Link"); link != "<xmpp:localhost?register;preauth="+invite.Token+`>; rel="alternate"` {
		t.Fatalf("the Link header is %q", link)
	}
}

// awaitText waits for a message that has this text in it.
func (c *client) awaitText(text string) {
	c.t.Helper()
	for body := ""; !strings.Contains(body, text); {
		body = c.await("body").find("body").Text
	}
}

func serverHooks(t *testing.T, s site) {
	watcher := s.member(t, "watcher")
	s.member(t, "watched").awaitText("Welcome aboard")
	if s.isEjabberd() {
		watcher.awaitText("watched@localhost was registered from IP address 127.0.0.1")
	} else {
		watcher.awaitText("watched just registered on localhost from 127.0.0.1")
	}
}

func tombstone(t *testing.T, s site) {
	if s.isEjabberd() {
		t.Skip("ejabberd has no tombstones")
	}
	s.member(t, "yorick").send("<iq type='set' id='bye'><query xmlns='jabber:iq:register'><remove/></query></iq>")
	harness.Await(t, func() error {
		if left := s.accounts(t, "yorick"); len(left) > 0 {
			return fmt.Errorf("%s is not deleted", left)
		}
		return nil
	})
	s.member(t, "gravedigger") // Prosody has cached that yorick has no tombstone
	token := s.Invite(t).Token
	wantRefusal(t, harness.SignUpXMPP(s.Door, domain, token, "yorick", password), "cancel/conflict")
	s.wantSpent(t, token, 0)
}

// logins returns the mechanisms that a server offers, each after its kind of SASL.
func logins(t *testing.T, server *harness.XMPPServer) (offers []string) {
	t.Helper()
	c, err := harness.DialXMPPWith(server.Server, domain, harness.XMPPDial{From: "romeo@" + domain}) // without which ejabberd offers no SASL2
	harness.Must(t, err)
	defer c.Close()
	for _, feature := range c.Features.Children {
		for _, offer := range feature.Children {
			if strings.Contains(feature.Name.Space, "sasl") && offer.Name.Local != "inline" {
				offers = append(offers, feature.Name.Space+" "+offer.Text()+offer.Attr("type"))
			}
		}
	}
	return slices.Sorted(slices.Values(offers))
}

func sameLogins(t *testing.T, s site, start starter) {
	options := fullServer(s.server.Software)
	options.Edit = func(lines string) string {
		return regexp.MustCompile(`"usher", |append_host_config:\n( .*\n)+`).ReplaceAllString(lines, "")
	}
	plain := start(t, options)
	wantProblems(t, harness.NewUsher(t, plain.Settings()...), map[string]string{"XMPP module": "usher xmpp module"})
	with, without := logins(t, s.server), logins(t, plain)
	if len(with) == 0 || !slices.Equal(with, without) {
		t.Fatalf("with the module the server offers %q, and without it %q", with, without)
	}
	for _, offer := range []string{"urn:ietf:params:xml:ns:xmpp-sasl SCRAM-SHA-1-PLUS", "urn:xmpp:sasl:2 SCRAM-SHA-1-PLUS"} {
		if harness.Latest() && !slices.Contains(with, offer) {
			t.Errorf("%s is not among %q", offer, with)
		}
	}
}

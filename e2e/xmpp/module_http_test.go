package xmpp_test

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/websocket"

	"github.com/usher-invites/usher/e2e/harness"
)

// signUpOver registers on a transport, given its features and a way to exchange an IQ.
func signUpOver(t *testing.T, s site, name string, features *node, exchange func(iq string) *node) {
	t.Helper()
	if features.find("register", "xmlns", "urn:xmpp:ibr-token:0") == nil {
		t.Fatalf("invites are not offered: %+v", features)
	}
	token := s.Invite(t).Token
	for _, payload := range []string{
		"<preauth xmlns='urn:xmpp:pars:0' token='" + token + "'/>",
		"<query xmlns='jabber:iq:register'><username>" + name + "</username><password>" + password + "</password></query>",
	} {
		if answer := exchange("<iq xmlns='jabber:client' type='set' id='s'>" + payload + "</iq>"); answer.attr("type") != "result" {
			t.Fatalf("%s was refused: %+v", payload, answer.find("error"))
		}
	}
	harness.Must(t, s.server.Login(name, password))
	s.wantSpent(t, token, 1)
}

func overBOSH(t *testing.T, s site) {
	rid, sid := 1000, ""
	// post polls until the answer has the element that is wanted.
	post := func(attrs, inner, want string) *node {
		for range 10 {
			rid++
			body := fmt.Sprintf("<body xmlns='http://jabber.org/protocol/httpbind' rid='%d' %s %s>%s</body>", rid, sid, attrs, inner)
			response, err := http.Post("http://"+s.server.HTTP+"/http-bind", "text/xml", strings.NewReader(body))
			harness.Must(t, err)
			var answer node
			err = xml.NewDecoder(response.Body).Decode(&answer)
			response.Body.Close()
			harness.Must(t, err)
			if attrs, inner = "", ""; sid == "" {
				sid = "sid='" + answer.attr("sid") + "'"
			}
			if found := answer.find(want); found != nil {
				return found
			}
		}
		t.Fatalf("no %s came over BOSH", want)
		return nil
	}
	features := post("to='localhost' hold='1' wait='10' ver='1.6' xmlns:xmpp='urn:xmpp:xbosh' xmpp:version='1.0'", "", "features")
	signUpOver(t, s, "bosh", features, func(iq string) *node { return post("", iq, "iq") })
}

func overWebSocket(t *testing.T, s site) {
	conn, err := websocket.Dial("ws://"+s.server.HTTP+"/xmpp-websocket", "xmpp", "http://localhost")
	harness.Must(t, err)
	defer conn.Close()
	harness.Must(t, conn.SetDeadline(time.Now().Add(harness.Timeout)))
	exchange := func(request, want string) *node {
		harness.Must(t, websocket.Message.Send(conn, request))
		for {
			var frame []byte
			var answer node
			harness.Must(t, websocket.Message.Receive(conn, &frame))
			if harness.Must(t, xml.Unmarshal(frame, &answer)); answer.XMLName.Local == want {
				return &answer
			}
		}
	}
	features := exchange("<open xmlns='urn:ietf:params:xml:ns:xmpp-framing' to='localhost' version='1.0'/>", "features")
	signUpOver(t, s, "websocket", features, func(iq string) *node { return exchange(iq, "iq") })
}

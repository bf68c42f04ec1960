package provider_test

import (
	"crypto/ed25519"
	"encoding/json"
	"net/http"
	"testing"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

// server is a fediverse server under v0.1, which tests make misbehave.
type server struct {
	*stub
	provider.Receipt
	t           *testing.T
	u           *testapp.Usher
	key         ed25519.PrivateKey
	providerKey ed25519.PublicKey
}

func newServer(t *testing.T, u *testapp.Usher) *server {
	s := &server{stub: newStub(t), t: t, u: u}
	_, s.key, _ = ed25519.GenerateKey(nil)
	s.on("/.well-known/nodeinfo", reply(200, `{"links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.0","href":"/nodeinfo"}]}`))
	s.on("/nodeinfo", reply(200, `{"metadata":{"faspBaseUrl":"`+s.URL+`/aux/"}}`))
	s.on("/aux/registration", s.registered(s.URL+"/admin"))
	s.on("/aux/debug/v0/callback/responses", s.signed(201, ""))
	return s
}

func (s *server) registered(completionURI string) http.HandlerFunc {
	return reply(201, `{"faspId":7,"publicKey":"`+wire.EncodeKey(s.key.Public().(ed25519.PublicKey))+
		`","registrationCompletionUri":"`+completionURI+`"}`)
}

func (s *server) signed(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		wire.Answer{Status: status, Body: []byte(body)}.Write(w, r, &httpsig.Signer{Key: s.key}, s.u.Now())
	}
}

// join signs a new server up, and activates capabilities.
func join(t *testing.T, u *testapp.Usher, capabilities ...string) *server {
	t.Helper()
	s := newServer(t, u)
	s.Receipt = signUp(t, u, form(u.Invite(t).Token, s.URL)).receipt()
	var sent wire.Registration
	must(t, json.Unmarshal([]byte(s.last().Body), &sent))
	s.providerKey, _ = wire.DecodeKey(sent.PublicKey)
	for _, capability := range capabilities {
		s.call("POST", "/capabilities/"+capability+"/0/activation", "").want(204)
	}
	return s
}

// sign returns the headers of a call, as pairs.
func (s *server) sign(method, path, body string) (headers []string) {
	message := httpsig.Message{Method: method, TargetURI: s.u.Links.URL("/fasp" + path), Header: http.Header{}}
	must(s.t, httpsig.Signer{KeyID: s.ServerID, Key: s.key}.Sign(message, []byte(body), s.u.Now()))
	for name, lines := range message.Header {
		headers = append(headers, name, lines[0])
	}
	return headers
}

// call makes a signed call, and insists on a signed answer.
func (s *server) call(method, path, body string, headers ...string) answer {
	s.t.Helper()
	got := send(s.t, method, s.u.URL+"/fasp"+path, body, append(s.sign(method, path, body), headers...)...)
	if err := httpsig.Verify(httpsig.Message{Status: got.Status, Header: got.Header}, got.Body, s.providerKey, s.u.Now()); err != nil {
		s.t.Fatalf("%s %s gave %d %s: %v", method, path, got.Status, got.Body, err)
	}
	return got
}

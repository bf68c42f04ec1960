package activitypub

import (
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"net/url"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
	"github.com/usher-invites/usher/internal/web/links"
)

const (
	actorRoute     = "/actor"
	webFingerRoute = "/.well-known/webfinger"
	keyFragment    = "#main-key"
	username       = "fasp"
	activityJSON   = "application/activity+json"
)

// Actor is usher as other servers see it. They read it to check its signatures.
type Actor struct {
	Links links.Links
	Name  string
}

// ID returns the actor's address.
func (a Actor) ID() string { return a.Links.URL(actorRoute) }

// Signer returns what signs in the actor's name.
func (a Actor) Signer(key *rsa.PrivateKey) httpsig.Actor {
	return httpsig.Actor{KeyID: a.ID() + keyFragment, Key: key}
}

// WebFingerURL returns where servers look the actor up. It is at the root of the
// host, even if public_url has a path.
func (a Actor) WebFingerURL() string {
	return a.Links.Origin() + webFingerRoute + "?resource=" + url.QueryEscape(a.account())
}

func (a Actor) account() string {
	_, host, _ := strings.Cut(a.Links.Origin(), "://")
	return "acct:" + username + "@" + host
}

type actorDocument struct {
	Context   []string  `json:"@context"`
	ID        string    `json:"id"`
	Type      string    `json:"type"`
	Name      string    `json:"name"`
	Username  string    `json:"preferredUsername"`
	URL       string    `json:"url"`
	Inbox     string    `json:"inbox"`
	Outbox    string    `json:"outbox"`
	PublicKey publicKey `json:"publicKey"`
}

type publicKey struct {
	ID    string `json:"id"`
	Owner string `json:"owner"`
	PEM   string `json:"publicKeyPem"`
}

type emptyCollection struct {
	Context    string   `json:"@context"`
	ID         string   `json:"id"`
	Type       string   `json:"type"`
	TotalItems int      `json:"totalItems"`
	Items      []string `json:"orderedItems"`
}

type webFinger struct {
	Subject string          `json:"subject"`
	Aliases []string        `json:"aliases"`
	Links   []webFingerLink `json:"links"`
}

type webFingerLink struct {
	Rel  string `json:"rel"`
	Type string `json:"type"`
	Href string `json:"href"`
}

// Mount serves the actor, its empty boxes and WebFinger (RFC 7033). None needs a signature.
func (a Actor) Mount(router chi.Router, key *rsa.PublicKey) {
	der, _ := x509.MarshalPKIXPublicKey(key) // fails only for another type of key
	router.Get(actorRoute, document(activityJSON, actorDocument{
		Context: []string{activityStreams, "https://w3id.org/security/v1"},
		ID:      a.ID(), Type: "Application", Name: a.Name, Username: username, URL: a.Links.URL("/fasp"),
		Inbox: a.ID() + "/inbox", Outbox: a.ID() + "/outbox",
		PublicKey: publicKey{a.ID() + keyFragment, a.ID(), string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}))},
	}))
	for _, box := range []string{"/inbox", "/outbox"} {
		router.Get(actorRoute+box, document(activityJSON, emptyCollection{activityStreams, a.ID() + box, "OrderedCollection", 0, []string{}}))
	}
	router.Post(actorRoute+"/inbox", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusAccepted) })

	found := document("application/jrd+json", webFinger{a.account(), []string{a.ID()}, []webFingerLink{{"self", activityJSON, a.ID()}}})
	router.Get(webFingerRoute, func(w http.ResponseWriter, r *http.Request) {
		switch resource := r.URL.Query().Get("resource"); {
		case resource == "":
			http.Error(w, "give a resource", http.StatusBadRequest)
		case resource == a.ID(), strings.EqualFold(resource, a.account()), strings.EqualFold(resource, "acct:"+username+"@"+a.Links.Host()):
			found(w, r)
		default:
			http.NotFound(w, r)
		}
	})
}

func document(contentType string, value any) http.HandlerFunc {
	body, _ := json.Marshal(value) // strings cannot fail
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Access-Control-Allow-Origin", "*")
		_, _ = w.Write(body)
	}
}

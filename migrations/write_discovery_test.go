package migrations_test

import (
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/tokens"
)

func (v visit) addDiscovery(handed *secondFormat) {
	server, other, failing := v.startFediverse(), v.startFediverse(), v.startFediverse()
	invite := v.Invite(v, func(d *tokens.Draft) { d.Services = []tokens.Service{tokens.FASP} })
	var receipt struct {
		ID string `json:"server_id"`
	}
	form := url.Values{"token": {invite.Token}, "server_url": {server}, "email": {"admin@example.social"}, "accept_terms": {"on"}}
	check(v, json.Unmarshal([]byte(v.post("/fasp/sign_up", form, "Accept", "application/json")), &receipt))
	handed.ServerID = receipt.ID
	for _, capability := range []string{"trends", "account_search", "data_sharing"} {
		v.callAs(receipt.ID, http.StatusNoContent, http.MethodPost, "/capabilities/"+capability+"/0/activation", "")
	}
	v.await(`discovery_sources WHERE remote_id <> ''`, 5)

	announce := func(event string, uris ...string) {
		v.callAs(receipt.ID, http.StatusNoContent, http.MethodPost, "/data_sharing/v0/announcements", fmt.Sprintf(
			`{"source":{"subscription":{"id":"3"}},"category":"content","eventType":%q,"objectUris":["%s"]}`, event, strings.Join(uris, `","`)))
	}
	announce("new", server+"/posts/tea1", server+"/posts/tea2", server+"/posts/tea3", other+"/posts/tea4", other+"/posts/tea5", failing+"/down")
	v.await(`discovery_posts`, 5)
	v.await(`discovery_hosts WHERE failures = 1`, 1)
	announce("trending", server+"/posts/tea2")
	v.await(fmt.Sprintf(`discovery_queue WHERE uri LIKE '%%/tea_' AND due_at <= %d`, v.Now().UnixMilli()), 0)
	_, _, err := v.Servers.Discovery().Block(v.Context(), "spam.example")
	check(v, err)
	handed.ActorKey = v.actorKey()
}

// startFediverse starts a server on which /posts/NAME is a post by /users/NAME.
func (v visit) startFediverse() (address string) {
	mux := http.NewServeMux()
	server := httptest.NewServer(mux)
	v.Cleanup(server.Close)
	mux.HandleFunc("POST /api/fasp/", func(w http.ResponseWriter, _ *http.Request) {
		body := fmt.Sprintf(`{"faspId":"7","publicKey":%q,"registrationCompletionUri":%q,"subscription":{"id":3},"backfillRequest":{"id":3}}`,
			base64.StdEncoding.EncodeToString(serverKey().Public().(ed25519.PublicKey)), server.URL)
		for header := range slices.Chunk(v.signature(serverKey(), "7", body, "@status", "201"), 2) {
			w.Header().Set(header[0], header[1])
		}
		w.WriteHeader(http.StatusCreated)
		_, _ = io.WriteString(w, body)
	})
	object := func(pattern, properties string) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "application/activity+json")
			_, _ = fmt.Fprintf(w, `{"id":%q,%s}`, server.URL+r.URL.Path, strings.ReplaceAll(properties, "NAME", path.Base(r.URL.Path)))
		})
	}
	object("GET /users/", `"type":"Person","preferredUsername":"NAME","discoverable":true,"indexable":true`)
	object("GET /posts/", `"type":"Note","to":"as:Public","attributedTo":"`+server.URL+`/users/NAME","published":"`+v.Now().Format(time.RFC3339)+
		`","likes":{"totalItems":5},"contentMap":{"fr-CA":"x"},"tag":{"type":"Hashtag","name":"#Été"}`)
	mux.HandleFunc("GET /down", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
	return server.URL
}

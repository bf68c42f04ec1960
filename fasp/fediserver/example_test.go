package fediserver_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/usher-invites/usher/fasp/fediserver"
)

// A provider asks to be registered, and the admin, who does not know its
// fingerprint, declines.
func Example() {
	calls := http.NewServeMux()
	calls.HandleFunc("POST /debug/v0/callback/responses", func(w http.ResponseWriter, r *http.Request) {
		log.Println("called back by", fediserver.Caller(r).Name)
		w.WriteHeader(http.StatusCreated)
	})
	server, err := fediserver.New(fediserver.Config{
		BaseURL:       "https://example.social/fasp",
		CompletionURL: "https://example.social/admin/providers",
		Capabilities:  []fediserver.Capability{{ID: "callback", Version: "0.1"}, {ID: "trends", Version: "0.1"}},
		Handler:       calls,
	})
	if err != nil {
		log.Fatal(err)
	}
	site := http.NewServeMux()
	site.Handle("/fasp/", server)
	fmt.Println("add to nodeinfo:", server.NodeinfoMetadata())

	site.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/fasp/registration", strings.NewReader(`{
		"name": "Trend Watch", "baseUrl": "https://trends.example.org/fasp",
		"serverId": "srv_1", "publicKey": "AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="
	}`)))

	ctx := context.Background()
	providers, err := server.Providers(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, provider := range providers {
		fmt.Println(provider.Name, provider.Fingerprint, "accepted:", provider.Accepted)
		if err := server.Remove(ctx, provider.ID); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// add to nodeinfo: map[faspBaseUrl:https://example.social/fasp]
	// Trend Watch Yw3NKWbEM2aRElRIu7JbT/QSpJxzLbLIq8G4WBvXEN0= accepted: false
}

// The admin accepts a provider and enables all that both sides support. The
// software can then call it.
func ExampleServer_Accept() {
	accept := func(ctx context.Context, server *fediserver.Server, id string) ([]byte, error) {
		info, err := server.Accept(ctx, id)
		if err != nil {
			return nil, err
		}
		for _, capability := range info.Capabilities {
			if err := server.Enable(ctx, id, capability); err != nil {
				return nil, err
			}
		}
		response, err := server.Call(ctx, id, http.MethodGet, "/trends/v0/hashtags?language=fr", nil)
		if err != nil {
			return nil, err
		}
		defer response.Body.Close()
		return io.ReadAll(response.Body)
	}

	server, err := fediserver.New(fediserver.Config{BaseURL: "https://example.social/fasp", CompletionURL: "https://example.social/admin"})
	if err != nil {
		log.Fatal(err)
	}
	_, err = accept(context.Background(), server, "an id from server.Providers")
	fmt.Println(err)
	// Output: no such provider
}

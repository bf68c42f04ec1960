package fediserver_test

import (
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/fasp/fediserver"
	"github.com/usher-invites/usher/fasp/internal/httpsig"
	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

const responses = "/debug/v0/callback/responses"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site is a fediverse server that has signed up at a real usher.
type site struct {
	*fediserver.Server
	provider.Receipt
	usher   *testapp.Usher
	baseURL string
	calls   chan string
}

func signUp(t *testing.T, method string, settings ...string) site {
	mux := http.NewServeMux()
	listener := httptest.NewServer(mux)
	t.Cleanup(listener.Close)
	s := site{
		usher:   testapp.Start(t, append(settings, "USHER_FASP_NAME=Trend Watch", "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true")...),
		baseURL: listener.URL + "/aux", calls: make(chan string, 10),
	}
	var err error
	s.Server, err = fediserver.New(fediserver.Config{
		BaseURL: s.baseURL + "/", CompletionURL: listener.URL, AllowPrivateAddresses: true,
		Capabilities: []fediserver.Capability{
			{ID: "callback", Version: "0.2"}, {ID: "trends", Version: "0.1"},
			{ID: "data_sharing", Version: "0.1"}, {ID: "images", Version: "0.1"}, {ID: "text", Version: "0.1"},
		},
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			s.calls <- fmt.Sprint(fediserver.Caller(r).Name, " ", r.URL.Path, " ", string(body))
			w.WriteHeader(http.StatusCreated)
		}),
	})
	must(t, err)
	mux.Handle("/aux/", s.Server)
	request, err := http.NewRequest(http.MethodPost, s.usher.URL+"/fasp/sign_up", strings.NewReader(url.Values{
		"token": {s.usher.Invite(t).Token}, "server_url": {listener.URL}, "base_url": {s.NodeinfoMetadata()["faspBaseUrl"]},
		"email": {"admin@example.social"}, "accept_terms": {"on"}, "method": {method},
	}.Encode()))
	must(t, err)
	request.Header = http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Accept": {"application/json"}}
	answer, err := wire.Fetch(http.DefaultClient, request, wire.MaxBody)
	must(t, errors.Join(err, json.Unmarshal(answer.Body, &s.Receipt)))
	return s
}

func (s site) only(t *testing.T) fediserver.Provider {
	t.Helper()
	providers, err := s.Providers(t.Context())
	if err != nil || len(providers) != 1 {
		t.Fatalf("the providers are %+v, %v", providers, err)
	}
	return providers[0]
}

// callAsProvider goes around usher's own checks, and returns the status or 0.
func (s site) callAsProvider(t *testing.T, change func(*registry.Secrets)) int {
	t.Helper()
	peer, err := registry.NewRegistry(s.usher.DB, s.usher.Keyring, s.usher.Now).Peer(t.Context(), s.ServerID)
	must(t, err)
	secrets, caller := peer.Secrets, wire.NewCaller(http.DefaultClient, time.Now)
	if change != nil {
		change(&secrets)
	}
	call := wire.Call{Method: http.MethodPost, BaseURL: s.baseURL, Path: responses}
	if peer.Method == admin.MethodJWT {
		answer, _ := caller.Bearer(t.Context(), call, wire.Client{ID: secrets.ClientID, Secret: secrets.ClientSecret})
		return answer.Status
	}
	answer, err := caller.Signed(t.Context(), call, httpsig.Signer{KeyID: secrets.FASPID, Key: secrets.PrivateKey}, secrets.ServerKey)
	if unverified, ok := errors.AsType[*wire.UnverifiedError](err); ok {
		return unverified.Status
	}
	return answer.Status
}

func TestAProviderIsServedOnlyWhileAcceptedAndEnabled(t *testing.T) {
	for method, refused := range map[string]int{"keys": 401, "jwt": 0} {
		t.Run(method, func(t *testing.T) {
			s, ctx := signUp(t, method), t.Context()
			want := func(status int, change func(*registry.Secrets)) {
				t.Helper()
				if got := s.callAsProvider(t, change); got != status {
					t.Errorf("the provider's call got %d, want %d", got, status)
				}
			}
			if method == "jwt" {
				_, err := s.AddToken(ctx, s.RegistrationToken)
				must(t, err)
			} else {
				want(401, nil)
			}
			provider := s.only(t)
			info, err := s.Accept(ctx, provider.ID)
			callback := fediserver.Capability{ID: "callback", Version: "0.1"}
			if err != nil || provider.Fingerprint != s.Fingerprint || !slices.Equal(info.Capabilities, []fediserver.Capability{callback}) {
				t.Fatalf("accepted %+v: %+v, %v", provider, info, err)
			}
			want(403, nil)

			must(t, s.Enable(ctx, provider.ID, callback))
			response, err := s.Call(ctx, provider.ID, http.MethodPost, "/debug/v0/callback/logs", []byte(`{"a":1}`))
			must(t, err)
			must(t, response.Body.Close())
			if len(s.calls) != 1 || <-s.calls != "Trend Watch "+responses+` {"a":1}` {
				t.Error("the call back did not arrive as it was sent")
			}
			want(201, nil)
			want(refused, func(secrets *registry.Secrets) {
				_, secrets.PrivateKey, _ = ed25519.GenerateKey(nil)
				secrets.ClientSecret = "wrong"
			})

			must(t, s.Disable(ctx, provider.ID, s.only(t).Enabled[0]))
			want(403, nil)
			if server, err := s.usher.Servers.Get(ctx, s.ServerID); err != nil || server.Has("callback") {
				t.Errorf("usher has %+v, %v", server, err)
			}
			must(t, s.Remove(ctx, provider.ID))
			want(refused, nil)
		})
	}
}

func TestACapabilityThatTheProviderRefusesStaysOff(t *testing.T) {
	s := signUp(t, "keys")
	_, err := s.Accept(t.Context(), s.only(t).ID)
	must(t, err)
	if err := s.Enable(t.Context(), s.only(t).ID, fediserver.Capability{ID: "trends", Version: "0.1"}); err == nil || len(s.only(t).Enabled) > 0 {
		t.Errorf("got %v, and %v is enabled", err, s.only(t).Enabled)
	}
}

func TestATokenThatDoesNotWorkLeavesNothing(t *testing.T) {
	s := signUp(t, "jwt")
	must(t, s.usher.Servers.Remove(t.Context(), s.ServerID))
	for token, want := range map[string]string{s.RegistrationToken: "invalid_client", "half a token": "not a JWT"} {
		_, err := s.AddToken(t.Context(), token)
		if providers, _ := s.Providers(t.Context()); err == nil || !strings.Contains(err.Error(), want) || len(providers) > 0 {
			t.Errorf("got %v and %v, want %q", err, providers, want)
		}
	}
}

func TestCredentialsAreSentAgainAfterA424(t *testing.T) {
	s := signUp(t, "jwt")
	provider, err := s.AddToken(t.Context(), s.RegistrationToken)
	must(t, err)
	_, err = s.usher.DB.Exec(t.Context(), `UPDATE fasp_servers SET confirmed_at = NULL`)
	must(t, err)
	_, err = s.Info(t.Context(), provider.ID)
	must(t, err)
}

func TestStrangersRegistrationsAreCheckedAndBounded(t *testing.T) {
	server, err := fediserver.New(fediserver.Config{BaseURL: "https://example.social", CompletionURL: "https://example.social/admin"})
	must(t, err)
	register := func(baseURL, key string) int {
		body, recorder := fmt.Sprintf(`{"name":"n","serverId":"s","baseUrl":%q,"publicKey":%q}`, baseURL, key), httptest.NewRecorder()
		server.ServeHTTP(recorder, httptest.NewRequest(http.MethodPost, "/registration", strings.NewReader(body)))
		return recorder.Code
	}
	key := wire.EncodeKey(make([]byte, ed25519.PublicKeySize))
	for baseURL, key := range map[string]string{"https://127.0.0.1": key, "http://a.example": key, "https://a.example": "AAAA"} {
		if status := register(baseURL, key); status != http.StatusUnprocessableEntity {
			t.Errorf("%s with key %s got %d", baseURL, key, status)
		}
	}
	for range 102 {
		register("https://a.example", key)
	}
	if providers, err := server.Providers(t.Context()); err != nil || len(providers) != 100 {
		t.Errorf("%d requests are waiting, %v", len(providers), err)
	}
}

func TestAnotherMajorVersionIsNotOfferedEnabledOrCalled(t *testing.T) {
	upstream := httptest.NewServer(http.NotFoundHandler())
	defer upstream.Close()
	s, ctx := signUp(t, "keys", "USHER_FASP_UPSTREAM="+upstream.URL, "USHER_FASP_CAPABILITIES=trends@1.0"), t.Context()
	id := s.only(t).ID
	info, err := s.Accept(ctx, id)
	if err != nil || len(info.Capabilities) != 1 {
		t.Fatalf("offered %v, %v", info.Capabilities, err)
	}
	if s.Enable(ctx, id, fediserver.Capability{ID: "trends", Version: "1.0"}) == nil {
		t.Error("a version that the software lacks was enabled")
	}
	must(t, s.Enable(ctx, id, info.Capabilities[0]))
	if response, err := s.Call(ctx, id, http.MethodPost, "/debug/v1/callback/logs", nil); err == nil {
		t.Error("a version that is not enabled was called", response.Body.Close())
	}
}

func TestATokenPastedTwiceLeavesTheFirstProviderWorking(t *testing.T) {
	s := signUp(t, "jwt")
	provider, err := s.AddToken(t.Context(), s.RegistrationToken)
	must(t, err)
	must(t, s.Enable(t.Context(), provider.ID, fediserver.Capability{ID: "callback", Version: "0.1"}))
	if _, err := s.AddToken(t.Context(), s.RegistrationToken); err == nil || s.only(t).ID != provider.ID {
		t.Errorf("the second time gave %v", err)
	}
	if status := s.callAsProvider(t, nil); status != http.StatusCreated {
		t.Errorf("the provider's call got %d", status)
	}
}

// downStore fails every look-up.
type downStore struct{ fediserver.Store }

func (downStore) Get(context.Context, string) ([]byte, error) { return nil, io.ErrUnexpectedEOF }

func TestTheStoreIsAskedOnlyForWellFormedIDs(t *testing.T) {
	server, err := fediserver.New(fediserver.Config{BaseURL: "https://example.social", CompletionURL: "https://example.social/admin", Store: downStore{}})
	must(t, err)
	for id, want := range map[string]int{"abc234": 503, "../abc": 401, strings.Repeat("a", 65): 401} {
		request, recorder := httptest.NewRequest(http.MethodPost, "/oauth/token", strings.NewReader("grant_type=client_credentials")), httptest.NewRecorder()
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		request.SetBasicAuth(id, "secret")
		if server.ServeHTTP(recorder, request); recorder.Code != want {
			t.Errorf("the id %q got %d, want %d", id, recorder.Code, want)
		}
	}
}

func TestCommonPathsAndUnsubscribingAreAllowedAndNoMore(t *testing.T) {
	upstream := httptest.NewServer(http.NotFoundHandler())
	defer upstream.Close()
	s, ctx := signUp(t, "keys", "USHER_FASP_UPSTREAM="+upstream.URL, "USHER_FASP_CAPABILITIES=spam/images,spam/text"), t.Context()
	id := s.only(t).ID
	_, err := s.Accept(ctx, id)
	must(t, err)
	peer, err := registry.NewRegistry(s.usher.DB, s.usher.Keyring, s.usher.Now).Peer(ctx, s.ServerID)
	must(t, err)
	want := func(statuses map[string]int) {
		t.Helper()
		for request, status := range statuses {
			method, path, _ := strings.Cut(request, " ")
			answer, err := wire.NewCaller(http.DefaultClient, time.Now).Signed(ctx, wire.Call{Method: method, BaseURL: s.baseURL, Path: path},
				httpsig.Signer{KeyID: peer.Secrets.FASPID, Key: peer.Secrets.PrivateKey}, peer.Secrets.ServerKey)
			if err != nil || answer.Status != status {
				t.Errorf("%s got %d (%v), want %d", request, answer.Status, err, status)
			}
		}
	}
	must(t, s.Enable(ctx, id, fediserver.Capability{ID: "callback", Version: "0.1"}))
	want(map[string]int{
		"GET /debug/v0/common": 201, "GET /spam/v0/vocabulary": 403,
		"DELETE /data_sharing/v0/event_subscriptions/3": 201, "POST /data_sharing/v0/event_subscriptions": 403,
	})
	must(t, s.Enable(ctx, id, fediserver.Capability{ID: "images", Version: "0.1"}))
	want(map[string]int{"GET /spam/v0/vocabulary": 201, "GET /spam/v1/vocabulary": 403, "GET /spam/v0/text/check": 403, "GET /account_search/v0/search": 403})
}

func TestARegistrationWithAWrongDigestIsRefused(t *testing.T) {
	server, err := fediserver.New(fediserver.Config{BaseURL: "https://example.social", CompletionURL: "https://example.social/admin"})
	must(t, err)
	body := `{"name":"n","serverId":"s","baseUrl":"https://a.example","publicKey":"` + wire.EncodeKey(make([]byte, ed25519.PublicKeySize)) + `"}`
	for digested, want := range map[string]int{body: 201, "other": 401} {
		request, recorder := httptest.NewRequest(http.MethodPost, "/registration", strings.NewReader(body)), httptest.NewRecorder()
		request.Header.Set("Content-Digest", httpsig.Digest([]byte(digested)))
		if server.ServeHTTP(recorder, request); recorder.Code != want {
			t.Errorf("got %d, want %d", recorder.Code, want)
		}
	}
}

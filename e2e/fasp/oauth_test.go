package fasp_test

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/usher-invites/usher/e2e/harness"
)

func TestAnOAuthLibraryCompletesTheEarlierDraft(t *testing.T) {
	provider := startUpstream(t)
	echo(provider.ServeMux, "GET /trends/v0/links", 200, `{"links":[]}`)
	u := startUsher(t, "USHER_FASP_UPSTREAM="+provider.url, "USHER_FASP_CAPABILITIES=trends")
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		server := startUpstream(t)
		server.HandleFunc("POST /aux/oauth/token", func(w http.ResponseWriter, r *http.Request) {
			id, secret, _ := r.BasicAuth()
			if id != "usher" || secret != "s%2B1" || r.FormValue("grant_type") != "client_credentials" || r.FormValue("scope") != "aux:callback" {
				t.Errorf("usher asked for a token as %s:%s with %v", id, secret, r.Form)
			}
			writeJSON(w, 200, object{"access_token": "granted", "token_type": "Bearer", "expires_in": 7200})
		})
		callbacks := make(chan string, 10)
		server.HandleFunc("POST /aux/debug/v0/callback/responses", func(w http.ResponseWriter, r *http.Request) {
			callbacks <- r.Header.Get("Authorization")
			w.WriteHeader(http.StatusCreated)
		})

		token := signUp(t, u, server.url, "jwt").RegistrationToken
		wantText(t, u.Run(t, "fasp", "inspect", token), "is valid")
		var claims struct {
			Iss, Sub, Sec string
			Exp           int64
		}
		payload, err := base64.RawURLEncoding.DecodeString(strings.Split(token, ".")[1])
		harness.Must(t, errors.Join(err, json.Unmarshal(payload, &claims)))
		if claims.Exp == 0 {
			t.Error("the token has no exp")
		}
		client := (&clientcredentials.Config{
			ClientID: claims.Sub, ClientSecret: claims.Sec, TokenURL: claims.Iss + "/oauth/token",
			Scopes: []string{"setup", "callback", "trends"}, AuthStyle: style,
		}).Client(t.Context())
		call := func(method, path, body string) reply {
			return do(t, client, newRequest(t, method, claims.Iss+path, body))
		}

		call("GET", "/provider_info", "").want(t, 424)
		call("POST", "/client_credentials", `{"baseURL":"`+server.url+`/aux","clientId":"usher","clientSecret":"s+1"}`).want(t, 201)
		call("GET", "/provider_info", "").want(t, 200, `"name":"Trend Watch"`)
		call("GET", "/trends/v0/links", "").want(t, 200, `{"links":[]}`)
		call("POST", "/debug/v0/callback/logs", "").want(t, 201)
		wantReceived(t, callbacks, "Bearer granted")
	}
}

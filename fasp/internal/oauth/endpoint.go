package oauth

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/web"
)

// maxRequest bounds a request for a token, and so the token's scopes.
const maxRequest = 4 << 10

// Request is a client's request for a token.
type Request struct {
	ClientID, Secret string
	Scopes           []string
}

// Response carries an access token (section 5.1).
type Response struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	// ExpiresIn is in seconds. Some servers send it as a string.
	ExpiresIn json.Number `json:"expires_in"`
	Scope     string      `json:"scope"`
}

// Error is a refusal by the token endpoint (section 5.2).
type Error struct {
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

// InvalidClient is the refusal of an unknown client or a wrong secret.
func InvalidClient() *Error { return &Error{"invalid_client", "the client id or secret is wrong"} }

// Write sends the refusal.
func (e *Error) Write(w http.ResponseWriter) {
	status := http.StatusBadRequest
	if e.Code == "invalid_client" {
		status = http.StatusUnauthorized
		w.Header().Set("WWW-Authenticate", `Basic realm="fasp"`)
	}
	writeJSON(w, status, e)
}

// ReadRequest reads a request whose credentials are in its header or its body.
func ReadRequest(w http.ResponseWriter, r *http.Request) (Request, *Error) {
	r.Body = http.MaxBytesReader(w, r.Body, maxRequest)
	err := r.ParseForm()
	switch grant := r.PostForm.Get("grant_type"); {
	case err != nil || grant == "":
		return Request{}, &Error{"invalid_request", "send a form of at most 4 KiB with grant_type=client_credentials"}
	case grant != "client_credentials":
		return Request{}, &Error{"unsupported_grant_type", "only client_credentials is granted"}
	}
	request := Request{r.PostForm.Get("client_id"), r.PostForm.Get("client_secret"), strings.Fields(r.PostForm.Get("scope"))}
	if id, secret, ok := r.BasicAuth(); ok {
		// Section 2.3.1 escapes both. What does not unescape matches no client.
		request.ClientID, _ = url.QueryUnescape(id)
		request.Secret, _ = url.QueryUnescape(secret)
	}
	return request, nil
}

// Grant returns the scopes asked for, each of which must be offered or lie under
// one that is. A request that names none gets all that are offered.
func (r Request) Grant(offered []string) (Grant, *Error) {
	if len(r.Scopes) == 0 {
		return Grant{r.ClientID, offered}, nil
	}
	for _, scope := range r.Scopes {
		if !slices.ContainsFunc(offered, Grant{Scopes: []string{scope}}.Covers) {
			return Grant{}, &Error{"invalid_scope", "the scopes are: " + strings.Join(offered, " ")}
		}
	}
	return Grant{r.ClientID, r.Scopes}, nil
}

// Write answers with an access token for the grant, signed with key.
func (g Grant) Write(w http.ResponseWriter, key []byte, now time.Time) {
	token, err := g.sign(key, now)
	if err != nil {
		writeJSON(w, http.StatusInternalServerError, Error{"server_error", "the token could not be signed"})
		return
	}
	writeJSON(w, http.StatusOK, Response{token, "Bearer", json.Number(strconv.Itoa(int(Lifetime.Seconds()))), strings.Join(g.Scopes, " ")})
}

func writeJSON(w http.ResponseWriter, status int, value any) {
	w.Header().Set("Pragma", "no-cache")
	web.WriteJSON(w, status, value)
}

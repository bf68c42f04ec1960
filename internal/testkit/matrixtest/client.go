// Package matrixtest has the suite that every Matrix back end passes, and what it
// needs: a plain client, a gateway that injects faults, and a fake homeserver.
package matrixtest

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/secret/random"
)

// Password passes every policy in the tests.
const Password = "Correct-horse-9"

// V3 begins the paths of the Client-Server API.
const V3 = "/_matrix/client/v3"

// Object is a JSON object to send.
type Object = map[string]any

// Reply is an answer, with the fields that sign-ups have.
type Reply struct {
	Status int         `json:"-"`
	Header http.Header `json:"-"`
	Body   string      `json:"-"`
	Challenge
	UserID       string `json:"user_id"`
	AccessToken  string `json:"access_token"`
	RefreshToken string `json:"refresh_token"`
	DeviceID     string `json:"device_id"`
	HomeServer   string `json:"home_server"`
}

// Call sends a body: nil, a string as it is, or else JSON. Headers are pairs of a
// name and a value. It may run in any goroutine.
func Call(tb testing.TB, method, url string, body any, headers ...string) (reply Reply) {
	tb.Helper()
	text, isText := body.(string)
	if !isText && body != nil {
		encoded, _ := json.Marshal(body)
		text = string(encoded)
	}
	request, err := http.NewRequestWithContext(tb.Context(), method, url, strings.NewReader(text))
	if err != nil {
		tb.Error(err)
		return reply
	}
	for n := 0; n < len(headers); n += 2 {
		request.Header.Set(headers[n], headers[n+1])
	}
	request.Close = true // an idle connection would hold up the server's shutdown
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		tb.Error(err)
		return reply
	}
	defer response.Body.Close()
	raw, err := io.ReadAll(response.Body)
	if err != nil {
		tb.Error(err)
	}
	_ = json.Unmarshal(raw, &reply) // pages are not JSON
	reply.Status, reply.Header, reply.Body = response.StatusCode, response.Header, string(raw)
	return reply
}

// As returns the header that carries an access token or an API key.
func As(token string) []string { return []string{"Authorization", "Bearer " + token} }

// From returns the header that gives a visitor an address of its own.
func From(visitor int) []string {
	return []string{"X-Forwarded-For", fmt.Sprintf("198.18.%d.%d", visitor/250, 1+visitor%250)}
}

// Want ends the test unless the reply has this status and error code.
func (r Reply) Want(tb testing.TB, status int, code string) Reply {
	tb.Helper()
	if r.Status != status || r.Code != code {
		tb.Fatalf("got %d %.600s, want %d %s", r.Status, r.Body, status, code)
	}
	return r
}

// OK ends the test unless the reply is a success.
func (r Reply) OK(tb testing.TB) Reply {
	tb.Helper()
	return r.Want(tb, http.StatusOK, "")
}

// Decode reads the body as JSON.
func (r Reply) Decode(tb testing.TB, into any) {
	tb.Helper()
	if err := json.Unmarshal([]byte(r.Body), into); err != nil {
		tb.Fatalf("%v in %.600s", err, r.Body)
	}
}

// SignUp is a client in the middle of user-interactive authentication.
type SignUp struct {
	tb testing.TB
	// URL is that of the node which gets the next request.
	URL     string
	Session string
	// Headers go with every request.
	Headers []string
	// First is the answer that began the session.
	First Reply
}

// Begin sends the first request, which must get a session.
func Begin(tb testing.TB, url string, params Object, headers ...string) *SignUp {
	tb.Helper()
	first := Call(tb, http.MethodPost, url+V3+"/register", params, headers...).Want(tb, http.StatusUnauthorized, "")
	return &SignUp{tb, url, first.Session, headers, first}
}

// Send sends params in the session, with auth's other fields.
func (s *SignUp) Send(auth, params Object) Reply {
	s.tb.Helper()
	inSession := Object{"session": s.Session}
	body := Object{"auth": inSession}
	for key, value := range auth {
		inSession[key] = value
	}
	for key, value := range params {
		body[key] = value
	}
	return Call(s.tb, http.MethodPost, s.URL+V3+"/register", body, s.Headers...)
}

// Stage attempts a stage that has only a type.
func (s *SignUp) Stage(stage string) Reply {
	s.tb.Helper()
	return s.Send(Object{"type": stage}, nil)
}

// Token attempts the token stage.
func (s *SignUp) Token(token string) Reply {
	s.tb.Helper()
	return s.Send(Object{"type": StageToken, "token": token}, nil)
}

// Ready is Begin and then the dummy stage if it is offered, which leaves the token.
func Ready(tb testing.TB, url string, params Object, headers ...string) *SignUp {
	tb.Helper()
	s := Begin(tb, url, params, headers...)
	if s.First.Offers(StageDummy) {
		s.Stage(StageDummy).Want(tb, http.StatusUnauthorized, "")
	}
	return s
}

// NewName returns a username that nobody has.
func NewName() string { return "t" + random.Text(10) }

// Named returns the parameters for a name with the usual password.
func Named(name string) Object { return Object{"username": name, "password": Password} }

// LogIn tries a password at a homeserver.
func LogIn(tb testing.TB, url, name, password string) Reply {
	tb.Helper()
	return Call(tb, http.MethodPost, url+V3+"/login", Object{
		"type": "m.login.password", "identifier": Object{"type": "m.id.user", "user": name}, "password": password,
	})
}

package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/web"
)

// HopHeader marks usher's own requests to the homeserver. One that arrives with
// it has gone round in a circle.
const HopHeader = "X-Usher-Hop"

// Handler answers a request, or returns an error for [Explain].
type Handler func(http.ResponseWriter, *http.Request) error

// Methods holds an endpoint's handlers by HTTP method.
type Methods map[string]Handler

// Endpoint serves methods with CORS, and answers OPTIONS and wrong methods itself.
func Endpoint(log *slog.Logger, methods Methods) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		AllowAnyOrigin(w.Header())
		method := r.Method
		if method == http.MethodHead {
			method = http.MethodGet
		}
		switch handler := methods[method]; {
		case Looped(r):
			LoopError().Write(w)
		case method == http.MethodOptions:
			w.WriteHeader(http.StatusNoContent)
		case handler == nil:
			Errorf(http.StatusMethodNotAllowed, "M_UNRECOGNIZED", "This endpoint does not take that method.").Write(w)
		default:
			if err := handler(w, r); err != nil {
				Explain(log, err).Write(w)
			}
		}
	})
}

// Looped reports whether usher itself sent the request.
func Looped(r *http.Request) bool { return len(r.Header[HopHeader]) > 0 }

// LoopError is the answer to a request that usher itself sent.
func LoopError() *Error {
	return Errorf(http.StatusLoopDetected, "M_UNKNOWN", "matrix.homeserver_url leads back to usher: set it to the homeserver's own port.")
}

// AllowAnyOrigin sets the headers of "Web Browser Clients".
func AllowAnyOrigin(h http.Header) {
	values := []string{"*", "GET, HEAD, POST, PUT, DELETE, OPTIONS", "X-Requested-With, Content-Type, Authorization"}
	h["Access-Control-Allow-Origin"] = values[0:1:1]
	h["Access-Control-Allow-Methods"] = values[1:2:2]
	h["Access-Control-Allow-Headers"] = values[2:3:3]
}

// AccessToken returns the token of the Authorization header or the query, or nothing.
func AccessToken(r *http.Request) string {
	if token := web.Bearer(r); token != "" {
		return token
	}
	return r.URL.Query().Get("access_token")
}

// Sendable reports whether an access token can go in a header.
func Sendable(accessToken string) bool {
	return !strings.ContainsFunc(accessToken, func(r rune) bool { return r <= ' ' || r > '~' })
}

// ReadObject decodes the request's body, which must be one JSON object.
func ReadObject(r *http.Request, into any) error {
	body, err := io.ReadAll(r.Body)
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return Errorf(http.StatusRequestEntityTooLarge, "M_TOO_LARGE", "The body is larger than %d bytes.", tooLarge.Limit)
	}
	if err != nil || !utf8.Valid(body) || !json.Valid(body) {
		return Errorf(http.StatusBadRequest, "M_NOT_JSON", "The body is not JSON.")
	}
	if bytes.TrimSpace(body)[0] != '{' {
		return Errorf(http.StatusBadRequest, "M_BAD_JSON", "The body must be a JSON object.")
	}
	err = json.Unmarshal(body, into)
	if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		key := mistyped.Field[strings.LastIndex(mistyped.Field, ".")+1:] // the path names embedded Go types
		return InvalidParam("%s has the wrong type or is out of range.", key)
	}
	return err
}

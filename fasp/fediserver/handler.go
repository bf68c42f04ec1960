package fediserver

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
	"github.com/usher-invites/usher/fasp/internal/oauth"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/web"
)

type callerKey struct{}

// Caller returns the provider whose request Config.Handler is answering.
func Caller(r *http.Request) Provider {
	provider, _ := r.Context().Value(callerKey{}).(Provider)
	return provider
}

// ServeHTTP serves /registration and /oauth/token under the base URL, and hands
// authenticated calls to Config.Handler.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	path, under := strings.CutPrefix(r.URL.RequestURI(), s.base.EscapedPath())
	switch {
	case !under:
		http.NotFound(w, r)
	case r.Method == http.MethodPost && path == "/registration":
		s.register(w, r).Write(w, r, nil, time.Now())
	case r.Method == http.MethodPost && path == "/oauth/token":
		s.serveToken(w, r)
	default:
		provider, grant, refused := s.authenticate(r, path)
		if refused != nil {
			refused.Write(w, r, nil, time.Now())
			return
		}
		s.answer(w, r, path, provider, grant).Write(w, r, provider.signer(), time.Now())
	}
}

func (s *Server) authenticate(r *http.Request, path string) (provider record, grant oauth.Grant, refused *wire.Answer) {
	var storeFailed bool
	find := func(id string) (err error) {
		provider, err = s.accepted(r.Context(), id)
		storeFailed = err != nil && !errors.Is(err, ErrNotFound) && !errors.Is(err, errNotAccepted)
		return err
	}
	signatures, err := httpsig.Parse(r.Header)
	if token := web.Bearer(r); token != "" && errors.Is(err, httpsig.ErrUnsigned) {
		grant, err = oauth.Verify(token, time.Now(), func(id string) ([]byte, error) {
			if find(id) != nil || provider.OAuth == nil {
				return nil, ErrNotFound
			}
			return provider.OAuth.TokenKey, nil
		})
	}
	message := httpsig.Message{Method: r.Method, TargetURI: s.base.String() + path, Header: r.Header}
	for _, signature := range signatures {
		if find(signature.KeyID) != nil || provider.Keys == nil {
			err = ErrNotFound
		} else if err = signature.Verify(message, provider.Keys.Provider, time.Now()); err == nil {
			break
		}
	}
	switch {
	case storeFailed:
		refused = new(unavailable())
	case err != nil:
		refused = new(wire.Problem(http.StatusUnauthorized, "%s", err))
	}
	return provider, grant, refused
}

func (s *Server) answer(w http.ResponseWriter, r *http.Request, path string, provider record, grant oauth.Grant) wire.Answer {
	body, unread := wire.ReadBody(w, r)
	if unread != nil {
		return *unread
	}
	if provider.Keys != nil {
		if err := httpsig.CheckDigest(r.Header, body); err != nil {
			return wire.Problem(http.StatusUnauthorized, "%s", err)
		}
	}
	segments := wire.Segments(path)
	enabled := s.enabledFor(provider, segments)
	if wire.IsUnsubscribe(r.Method, segments) && s.knows(wire.DataSharing) {
		enabled = []string{wire.DataSharing}
	}
	if !slices.ContainsFunc(enabled, func(id string) bool { return provider.OAuth == nil || grant.Covers(wire.ServerScopePrefix+id) }) {
		return wire.Problem(http.StatusForbidden, "the path's capability is not enabled, or not in the access token's scope")
	}
	inner := r.WithContext(context.WithValue(r.Context(), callerKey{}, provider.Provider))
	inner.Body = io.NopCloser(bytes.NewReader(body))
	held := &buffer{wire.Empty(0)}
	http.StripPrefix(s.base.Path, s.config.Handler).ServeHTTP(held, inner)
	held.Status = cmp.Or(held.Status, http.StatusOK)
	return held.Answer
}

func unavailable() wire.Answer {
	return wire.Problem(http.StatusServiceUnavailable, "the server's store of providers does not answer")
}

// buffer holds a handler's answer until it can be signed.
type buffer struct{ wire.Answer }

func (b *buffer) Header() http.Header { return b.Answer.Header }

func (b *buffer) WriteHeader(status int) {
	if b.Status == 0 && status >= http.StatusOK {
		b.Status = status
	}
}

func (b *buffer) Write(p []byte) (int, error) {
	b.WriteHeader(http.StatusOK)
	b.Body = append(b.Body, p...)
	return len(p), nil
}

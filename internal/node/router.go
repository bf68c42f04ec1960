package node

import (
	"errors"
	"log/slog"
	"net/http"
	"runtime/debug"
	"time"

	"github.com/go-chi/chi/v5"
	"github.com/go-chi/chi/v5/middleware"
)

func (s *Server) newRouter() chi.Router {
	router := chi.NewRouter()
	router.Use(s.trustProxies(), s.observe, s.routeWithoutPrefix, middleware.GetHead)
	return router
}

// routeWithoutPrefix serves every route both under the path of public_url and at
// the root, which is where Matrix needs its own. The request itself is unchanged.
func (n *Node) routeWithoutPrefix(next http.Handler) http.Handler {
	if n.Links.Path("") == "" {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		path := r.URL.RawPath
		if path == "" {
			path = r.URL.Path
		}
		chi.RouteContext(r.Context()).RoutePath = n.Links.Route(path)
		next.ServeHTTP(w, r)
	})
}

// observe logs panics and, at the debug level, requests. It names the route's
// pattern and never the path, which may hold a token.
func (n *Node) observe(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		route := chi.RouteContext(r.Context())
		defer func() {
			cause := recover()
			if cause == nil {
				return
			}
			if err, ok := cause.(error); !ok || !errors.Is(err, http.ErrAbortHandler) {
				n.Log.Error("panic", "route", route.RoutePattern(), "cause", cause, "stack", string(debug.Stack()))
			}
			panic(http.ErrAbortHandler)
		}()
		if !n.Log.Enabled(r.Context(), slog.LevelDebug) {
			next.ServeHTTP(w, r)
			return
		}
		started, answer := time.Now(), middleware.NewWrapResponseWriter(w, r.ProtoMajor)
		next.ServeHTTP(answer, r)
		n.Log.Debug("request", "method", r.Method, "route", route.RoutePattern(), "status", answer.Status(), "took", time.Since(started))
	})
}

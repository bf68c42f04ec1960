package node

import (
	"context"
	"encoding/hex"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/web"
)

func (s *Server) mountOperations() {
	s.Probes = append(s.Probes, health.Probe{Name: "Database", Check: func(ctx context.Context) (string, error) {
		return string(s.DB.Dialect), s.DB.Ping(ctx)
	}}, health.Probe{Name: "Reverse proxy", Check: s.probeProxies})
	s.Metrics.WatchUnsettled(s.Ledger)
	s.Routes.Get("/healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	s.Routes.Get("/readyz", s.serveReady)
	s.Routes.Get("/metrics", s.serveMetrics)
}

// InstanceHeader is sent with /readyz. It lets doctor tell this usher from another.
const InstanceHeader = "Usher-Instance"

// Instance is the same on every node that has the key, and reveals nothing of it.
func (n *Node) Instance() string { return hex.EncodeToString(n.Keyring.Derive("instance")[:8]) }

// serveReady depends on the database alone. A chat server that is down is down
// for every node, and the other services still work.
func (s *Server) serveReady(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
	defer cancel()
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set(InstanceHeader, s.Instance())
	s.reportUnlisted(w.Header())
	if err := s.DB.Ping(ctx); err != nil {
		s.Log.Warn("not ready", "error", err)
		http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ok\n")
}

func (s *Server) serveMetrics(w http.ResponseWriter, r *http.Request) {
	key, err := s.APIKeys.Authenticate(r.Context(), web.Bearer(r))
	switch {
	case errors.Is(err, apikey.ErrUnknown):
		w.Header().Set("WWW-Authenticate", "Bearer")
		http.Error(w, "send an API key as Authorization: Bearer KEY", http.StatusUnauthorized)
	case err != nil:
		s.Log.Error("check an API key", "error", err)
		http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
	case !key.Can(apikey.Metrics):
		http.Error(w, "the API key needs the metrics or read scope", http.StatusForbidden)
	default:
		s.Metrics.Handler().ServeHTTP(w, r)
	}
}

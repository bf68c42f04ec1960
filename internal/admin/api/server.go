package api

import (
	"context"
	"net/http"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
)

func (a *api) listServers(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	servers, err := a.Servers.List(r.Context())
	return answer(w, whole(servers), err)
}

func (a *api) changeServer(change func(ctx context.Context, id string) (admin.Server, error)) handler {
	return func(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
		server, err := change(r.Context(), pathID(r))
		return answer(w, server, err)
	}
}

func (a *api) removeServer(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	return done(w, a.Servers.Remove(r.Context(), pathID(r)))
}

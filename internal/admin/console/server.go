package console

import (
	"context"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
)

func (c *console) listServers(w http.ResponseWriter, r *http.Request, who session) error {
	servers, err := c.Servers.List(r.Context())
	if err != nil {
		return err
	}
	return c.show(w, r, "servers", struct {
		frame
		Servers []admin.Server
	}{c.frame(r, who, "/servers"), servers})
}

func (c *console) changeServer(change func(ctx context.Context, id string) (admin.Server, error), done string) handler {
	return func(w http.ResponseWriter, r *http.Request, _ session) error {
		_, err := change(r.Context(), chi.URLParam(r, "id"))
		return c.finish(w, "/servers", done, err)
	}
}

func (c *console) confirmRemove(w http.ResponseWriter, r *http.Request, who session) error {
	server, err := c.Servers.Get(r.Context(), chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	return c.show(w, r, "confirm", confirmation{
		frame: c.frame(r, who, "/servers"), Title: "Remove " + server.Domain + "?", Verb: "Remove", Back: "/servers",
		Text: "Its keys are deleted, and it needs a new invite to register again. To stop it for a while, suspend it instead.",
	})
}

func (c *console) removeServer(w http.ResponseWriter, r *http.Request, _ session) error {
	return c.finish(w, "/servers", "removed", c.Servers.Remove(r.Context(), chi.URLParam(r, "id")))
}

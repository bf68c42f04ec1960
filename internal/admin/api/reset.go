package api

import (
	"net/http"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

func (a *api) listResets(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	links, err := a.Resets.List(r.Context())
	return answer(w, whole(links), err)
}

func (a *api) createReset(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request struct {
		Name     string           `json:"name"`
		Services []tokens.Service `json:"services"`
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	created, err := a.CreateReset(r.Context(), request.Name, request.Services)
	if err == nil {
		web.WriteJSON(w, http.StatusCreated, created)
	}
	return err
}

func (a *api) revokeReset(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	link, err := a.RevokeReset(r.Context(), pathID(r))
	return answer(w, link, err)
}

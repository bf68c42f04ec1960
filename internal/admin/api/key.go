package api

import (
	"net/http"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/web"
)

func (a *api) showOwnKey(w http.ResponseWriter, _ *http.Request, key apikey.Key) error {
	return answer(w, key, nil)
}

func (a *api) listKeys(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	keys, err := a.Keys.List(r.Context())
	return answer(w, whole(keys), err)
}

func (a *api) createKey(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request struct {
		Name   string         `json:"name"`
		Scopes []apikey.Scope `json:"scopes"`
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	key, secret, err := a.Keys.Create(r.Context(), request.Name, request.Scopes)
	if err != nil {
		return err
	}
	web.WriteJSON(w, http.StatusCreated, struct {
		apikey.Key
		Secret string `json:"key"`
	}{key, secret})
	return nil
}

func (a *api) revokeKey(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	key, err := a.Keys.Revoke(r.Context(), pathID(r))
	return answer(w, key, err)
}

func (a *api) endSessions(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	return done(w, a.signOutAll(r.Context()))
}

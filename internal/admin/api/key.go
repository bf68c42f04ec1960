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
		apikey.Grant
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	key, secret, err := a.CreateKey(r.Context(), request.Name, request.Scopes, request.Grant)
	if err != nil {
		return err
	}
	web.WriteJSON(w, http.StatusCreated, struct {
		apikey.Key
		Secret string `json:"key"`
	}{key, secret})
	return nil
}

func (a *api) editKey(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request struct {
		Rooms    web.Optional[[]string] `json:"rooms"`
		Contacts web.Optional[[]string] `json:"contacts"`
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	key, err := a.EditKey(r.Context(), pathID(r), apikey.Grant{Rooms: ifGiven(request.Rooms), Contacts: ifGiven(request.Contacts)})
	return answer(w, key, err)
}

// ifGiven returns nil only for a list that was left out. Null is an empty list.
func ifGiven(list web.Optional[[]string]) []string {
	switch {
	case list.Value != nil:
		return *list.Value
	case list.Given:
		return []string{}
	}
	return nil
}

func (a *api) revokeKey(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request struct {
		RevokeInvites bool `json:"revoke_invites"`
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	key, err := a.RevokeKey(r.Context(), pathID(r), request.RevokeInvites)
	return answer(w, key, err)
}

func (a *api) endSessions(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	return done(w, a.signOutAll(r.Context()))
}

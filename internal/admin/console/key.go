package console

import (
	"net/http"
	"slices"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/apikey"
)

type keysView struct {
	frame
	Keys []apikey.Key
	Form form
	// Secret is that of the key just made, which no other page can show.
	Secret string
}

func (c *console) showKeys(w http.ResponseWriter, r *http.Request, who session, status int, view keysView) (err error) {
	view.frame = c.frame(r, who, "/keys")
	if view.Keys, err = c.Keys.List(r.Context()); err != nil {
		return err
	}
	slices.Reverse(view.Keys)
	c.pages.Render(w, r, status, "keys", view)
	return nil
}

func (c *console) listKeys(w http.ResponseWriter, r *http.Request, who session) error {
	return c.showKeys(w, r, who, http.StatusOK, keysView{})
}

func (c *console) createKey(w http.ResponseWriter, r *http.Request, who session) error {
	var scopes []apikey.Scope
	for _, scope := range r.PostForm["scopes"] {
		scopes = append(scopes, apikey.Scope(scope))
	}
	_, secret, err := c.Keys.Create(r.Context(), form{Values: r.PostForm}.text("name"), scopes)
	if refused, ok := refusal(r.PostForm, err); ok {
		return c.showKeys(w, r, who, http.StatusBadRequest, keysView{Form: refused})
	} else if err != nil {
		return err
	}
	return c.showKeys(w, r, who, http.StatusCreated, keysView{Secret: secret})
}

func (c *console) confirmRevokeKey(w http.ResponseWriter, r *http.Request, who session) error {
	keys, err := c.Keys.List(r.Context())
	if err != nil {
		return err
	}
	n := slices.IndexFunc(keys, func(key apikey.Key) bool { return key.ID == chi.URLParam(r, "id") && key.RevokedAt == nil })
	if n < 0 {
		return apikey.ErrUnknown
	}
	return c.show(w, r, "confirm", confirmation{
		frame: c.frame(r, who, "/keys"), Title: "Revoke the key " + keys[n].Name + "?", Verb: "Revoke", Back: "/keys",
		Text: "It stops working at once and for good, and whoever signed in with it is signed out. The invites it issued stay.",
	})
}

func (c *console) revokeKey(w http.ResponseWriter, r *http.Request, _ session) error {
	_, err := c.Keys.Revoke(r.Context(), chi.URLParam(r, "id"))
	return c.finish(w, "/keys", "key-revoked", err)
}

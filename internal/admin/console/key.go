package console

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/issuing"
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
	_, secret, err := c.CreateKey(r.Context(), form{Values: r.PostForm}.text("name"), scopes, grantOf(r))
	if refused, ok := refusal(r.PostForm, err); ok {
		return c.showKeys(w, r, who, http.StatusBadRequest, keysView{Form: refused})
	} else if err != nil {
		return err
	}
	return c.showKeys(w, r, who, http.StatusCreated, keysView{Secret: secret})
}

// grantOf reads both lists, so an empty field empties its list.
func grantOf(r *http.Request) apikey.Grant {
	f := form{Values: r.PostForm}
	return apikey.Grant{Rooms: append([]string{}, f.lines("rooms")...), Contacts: append([]string{}, f.lines("contacts")...)}
}

type grantView struct {
	frame
	Key  apikey.Key
	Form form
}

func (c *console) askForGrant(w http.ResponseWriter, r *http.Request, who session) error {
	key, err := c.Keys.Find(r.Context(), chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	values := url.Values{"rooms": {strings.Join(key.Rooms, "\n")}, "contacts": {strings.Join(key.Contacts, "\n")}}
	return c.show(w, r, "key", grantView{c.frame(r, who, "/keys"), key, form{Values: values}})
}

func (c *console) editKey(w http.ResponseWriter, r *http.Request, who session) error {
	key, err := c.EditKey(r.Context(), chi.URLParam(r, "id"), grantOf(r))
	if refused, ok := refusal(r.PostForm, err); ok {
		c.pages.Render(w, r, http.StatusBadRequest, "key", grantView{c.frame(r, who, "/keys"), key, refused})
		return nil
	}
	return c.finish(w, "/keys", "saved", err)
}

func (c *console) confirmRevokeKey(w http.ResponseWriter, r *http.Request, who session) error {
	key, err := c.Keys.Find(r.Context(), chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	live, err := c.LiveInvites(r.Context(), key)
	if err != nil {
		return err
	}
	view := confirmation{
		frame: c.frame(r, who, "/keys"), Title: "Revoke the key " + key.Name + "?", Verb: "Revoke", Back: "/keys",
		Text: "It stops working at once and for good, and whoever signed in with it is signed out.",
	}
	if len(live) > 0 {
		view.Also = "Also revoke its " + issuing.Plural(len(live), "usable invite") + ", which would otherwise go on admitting people"
	} else {
		view.Text += " It has no usable invites."
	}
	return c.show(w, r, "confirm", view)
}

func (c *console) revokeKey(w http.ResponseWriter, r *http.Request, _ session) error {
	key, err := c.RevokeKey(r.Context(), chi.URLParam(r, "id"), r.PostForm.Get("also") == "true")
	if key.RevokedInvites > 0 {
		return c.finish(w, "/keys", "key-and-invites-revoked", err)
	}
	return c.finish(w, "/keys", "key-revoked", err)
}

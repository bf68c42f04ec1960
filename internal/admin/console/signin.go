package console

import (
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
)

// cookie returns the session's cookie. Its path keeps it from whatever else the
// host serves, which rules out the __Host- prefix.
func (c *console) cookie(secret string, life time.Duration) *http.Cookie {
	cookie := &http.Cookie{
		Name: "usher_session", Value: secret, Path: c.Issuing.Links.Path(Root), MaxAge: int(life / time.Second),
		HttpOnly: true, SameSite: http.SameSiteStrictMode, Secure: c.Issuing.Links.HTTPS(),
	}
	if cookie.Secure {
		cookie.Name = "__Secure-" + cookie.Name
	}
	return cookie
}

func (c *console) sessionOf(r *http.Request) (session, error) {
	cookie, err := r.Cookie(c.cookie("", 0).Name)
	if err != nil {
		return session{}, errEnded
	}
	return c.sessions.find(r.Context(), cookie.Value)
}

type signInView struct {
	frame
	// Link means that the page was opened by a link that is still good.
	Link    bool
	Refusal string
	// Elsewhere means that another site led here, so the cookie was held back.
	Elsewhere bool
}

func (c *console) showSignIn(w http.ResponseWriter, r *http.Request, status int, view signInView) error {
	view.frame = c.frame(r, session{}, "")
	view.Elsewhere = r.Header.Get("Sec-Fetch-Site") == "cross-site"
	c.pages.Render(w, r, status, "sign_in", view)
	return nil
}

func (c *console) askForKey(w http.ResponseWriter, r *http.Request) error {
	return c.showSignIn(w, r, http.StatusOK, signInView{})
}

func (c *console) signInWithKey(w http.ResponseWriter, r *http.Request) error {
	key, err := c.Keys.Authenticate(r.Context(), strings.TrimSpace(r.PostForm.Get("key")))
	switch {
	case errors.Is(err, apikey.ErrUnknown):
		return c.showSignIn(w, r, http.StatusForbidden, signInView{Refusal: "That is not an API key of this usher, or it was revoked."})
	case err != nil:
		return err
	case admin.Require(key, apikey.Read, apikey.Issue) != nil:
		return c.showSignIn(w, r, http.StatusForbidden, signInView{Refusal: "The console needs a key with the read, issue or admin scope."})
	}
	secret, err := c.sessions.startWithKey(r.Context(), key)
	if err == nil {
		c.enter(w, secret)
	}
	return err
}

// confirmLink spends nothing: link previews and mail scanners open links too.
func (c *console) confirmLink(w http.ResponseWriter, r *http.Request) error {
	if err := c.sessions.checkLink(r.Context(), chi.URLParam(r, "link")); err != nil {
		return c.refuseLink(w, r, err)
	}
	return c.showSignIn(w, r, http.StatusOK, signInView{Link: true})
}

func (c *console) signInWithLink(w http.ResponseWriter, r *http.Request) error {
	secret, err := c.sessions.startWithLink(r.Context(), chi.URLParam(r, "link"))
	if err != nil {
		return c.refuseLink(w, r, err)
	}
	c.enter(w, secret)
	return nil
}

func (c *console) refuseLink(w http.ResponseWriter, r *http.Request, err error) error {
	if !errors.Is(err, errEnded) {
		return err
	}
	if _, err := c.sessionOf(r); err == nil { // a double click, or the link opened again
		c.site.Redirect(w, Root)
		return nil
	}
	return c.showSignIn(w, r, http.StatusGone, signInView{Refusal: "This link has been used or has expired. A link works once, within an hour."})
}

func (c *console) enter(w http.ResponseWriter, secret string) {
	http.SetCookie(w, c.cookie(secret, sessionLife))
	c.site.Redirect(w, Root)
}

func (c *console) signOut(w http.ResponseWriter, r *http.Request, who session) error {
	return c.leave(w, c.sessions.end(r.Context(), who))
}

func (c *console) signOutEveryone(w http.ResponseWriter, r *http.Request, _ session) error {
	return c.leave(w, c.sessions.EndAll(r.Context()))
}

func (c *console) leave(w http.ResponseWriter, err error) error {
	if err == nil {
		http.SetCookie(w, c.cookie("", -time.Second))
	}
	return c.finish(w, "/sign-in", "signed-out", err)
}

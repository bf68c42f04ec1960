// Package friends serves the private page on which a member invites friends.
//
// The secret is in the page's address, so every form posts to that address and the
// page names it nowhere else. Each POST is answered with a redirect, and so can be reloaded.
package friends

import (
	"embed"
	"errors"
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/input/oneline"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// maxName is the most characters in a friend's name, as on the sign-up form.
const maxName = 64

//go:embed templates static
var files embed.FS

type handlers struct {
	*node.Server
	pages *page.Set
}

// Mount adds the page. The right to it is given in the database, and not in the settings.
func Mount(s *node.Server) {
	h := &handlers{s, s.Site.Set(page.Bundle{Files: files})}
	router := s.Routes.With(s.Site.Guard)
	for _, end := range []string{"", "/"} {
		router.Get(member.PageRoute+"{token}"+end, h.with(h.show))
		router.Post(member.PageRoute+"{token}"+end, h.with(h.change))
	}
}

// secretOf forgives the punctuation that sticks to a link in a message.
func secretOf(r *http.Request) string {
	return strings.ToLower(strings.TrimRight(links.InPath(chi.URLParam(r, "token")), "."))
}

// with lets serve answer the holder of a page's link. If serve fails, it has written nothing.
func (h *handlers) with(serve func(http.ResponseWriter, *http.Request, member.Member) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		m, err := h.Members.Open(r.Context(), secretOf(r), web.ClientAddr(r))
		if err == nil {
			err = serve(w, r, m)
		}
		if errors.Is(err, member.ErrNotFound) {
			h.pages.Message(w, r, http.StatusNotFound, page.Message{
				Icon: "search", Title: h.pages.Text(r, "friends.unknown_title"), Text: h.pages.Text(r, "friends.unknown"),
			})
		} else if err != nil {
			h.Site.Fail(w, r, err)
		}
	}
}

func (h *handlers) show(w http.ResponseWriter, r *http.Request, m member.Member) error {
	return h.render(w, r, m, http.StatusOK, noticeAfter(r.URL.Query().Get("done")))
}

func (h *handlers) change(w http.ResponseWriter, r *http.Request, m member.Member) error {
	if !h.Site.ParseForm(w, r) {
		return nil
	}
	if !r.PostForm.Has("revoke") {
		return h.invite(w, r, m)
	}
	revoked, err := h.Members.TakeBack(r.Context(), m, r.PostForm.Get("revoke"))
	switch {
	case err != nil:
		return err
	case revoked:
		h.finish(w, r, "revoked")
	default:
		h.finish(w, r, "not_open")
	}
	return nil
}

func (h *handlers) invite(w http.ResponseWriter, r *http.Request, m member.Member) error {
	friend := member.Friend{Name: tidyName(r.PostForm.Get("name"))}
	if r.PostForm.Has("newest") {
		friend.Newest = new(r.PostForm.Get("newest"))
	}
	_, err := h.Members.InviteFriend(r.Context(), m.ID, friend)
	switch {
	case err == nil:
		h.finish(w, r, "made")
	case errors.Is(err, member.ErrRepeated):
		h.finish(w, r, "repeated")
	case errors.Is(err, member.ErrTooMany):
		return h.render(w, r, m, http.StatusTooManyRequests, notice{"friends.too_many", "warn"})
	case errors.Is(err, tokens.ErrQuota), errors.Is(err, member.ErrStopped):
		return h.render(w, r, m, http.StatusForbidden, notice{"friends.refused", "warn"})
	default:
		return err
	}
	return nil
}

func (h *handlers) finish(w http.ResponseWriter, r *http.Request, done string) {
	h.Site.Redirect(w, member.PageRoute+secretOf(r)+"?done="+done)
}

// tidyName puts a name on one line, and cuts it to the length that the form allows.
func tidyName(typed string) string {
	name := []rune(oneline.Tidy(strings.ToValidUTF8(typed, "")))
	return strings.TrimSpace(string(name[:min(len(name), maxName)]))
}

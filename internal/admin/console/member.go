package console

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/tokens"
)

func (c *console) mountMembers(r chi.Router) {
	r.Get("/members", c.with(c.listMembers, apikey.Read))
	r.Get("/members/{id}", c.with(c.showMember, apikey.Read))
	r.Post("/members/{id}/page", c.with(c.giveMemberPage, apikey.Admin))
	r.Post("/members/{id}/page/revoke", c.with(c.revokeMemberPage, apikey.Admin))
	r.Get("/members/{id}/stop", c.with(c.confirmStop, apikey.Admin))
	r.Post("/members/{id}/stop", c.with(c.stopMember, apikey.Admin))
}

func (c *console) listMembers(w http.ResponseWriter, r *http.Request, who session) error {
	paging, err := pagingOf(r)
	if err != nil {
		return err
	}
	search := r.URL.Query().Get("search")
	page, err := c.ListMembers(r.Context(), search, paging)
	if err != nil {
		return err
	}
	return c.show(w, r, "members", struct {
		frame
		Search  string
		Members []member.Member
		Pager   pager
	}{c.frame(r, who, "/members"), search, page.Items, pagerOf(r, page.Next)})
}

// pathMember returns the member that the route names.
func (c *console) pathMember(r *http.Request) (member.Member, error) {
	name := chi.URLParam(r, "id")
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return c.Members.Find(r.Context(), name)
}

type memberView struct {
	frame
	Member member.Member
	// Invite is the member's own. It has no id if it is deleted.
	Invite tokens.Invite
	// Issued is the member's invites, and Left how many more their page allows.
	Issued member.Issued
	Left   int
}

func (c *console) showMember(w http.ResponseWriter, r *http.Request, who session) (err error) {
	view := memberView{frame: c.frame(r, who, "/members")}
	if view.Member, err = c.pathMember(r); err != nil {
		return err
	}
	if view.Invite, err = c.Issuing.Ledger.Get(r.Context(), view.Member.InviteID); err != nil && !errors.Is(err, tokens.ErrNotFound) {
		return err
	}
	if view.Issued, err = c.Members.Issued(r.Context(), view.Member); err != nil {
		return err
	}
	view.Left = view.Issued.Left(view.Member.MayInvite, c.Now())
	view.Issued = view.Issued[:min(len(view.Issued), pageSize)]
	return c.show(w, r, "member", view)
}

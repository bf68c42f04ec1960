package console

import (
	"html/template"
	"net/http"
	"net/url"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/member"
)

func memberRoute(m member.Member) string { return "/members/" + url.PathEscape(m.ID) }

// giveMemberPage answers with the link, since it cannot be read again.
func (c *console) giveMemberPage(w http.ResponseWriter, r *http.Request, who session) error {
	m, err := c.pathMember(r)
	if err != nil {
		return err
	}
	quota, err := admin.Number(r.PostForm, "may_invite", 0)
	if err != nil {
		return err
	}
	page, err := c.Members.GivePage(r.Context(), m.ID, &quota)
	if err != nil {
		return err
	}
	code, err := qr.New(page.URL)
	if err != nil {
		return err
	}
	return c.show(w, r, "member_page", struct {
		frame
		Member member.Member
		Page   member.Page
		Code   template.HTML
	}{c.frame(r, who, "/members"), m, page, template.HTML(code.SVG())})
}

func (c *console) revokeMemberPage(w http.ResponseWriter, r *http.Request, _ session) error {
	m, err := c.pathMember(r)
	if err != nil {
		return err
	}
	return c.finish(w, memberRoute(m), "page-revoked", c.Members.RevokePage(r.Context(), m.ID))
}

func (c *console) confirmStop(w http.ResponseWriter, r *http.Request, who session) error {
	m, err := c.pathMember(r)
	if err != nil {
		return err
	}
	return c.show(w, r, "confirm", confirmation{
		frame: c.frame(r, who, "/members"), Title: "Stop the invites of " + m.Name + "?", Verb: "Stop the invites", Back: memberRoute(m),
		Text: "Their usable invites are revoked, and they can make no more. The same goes for everyone they brought in, " +
			"and for everyone those brought in. All accounts stay.",
	})
}

func (c *console) stopMember(w http.ResponseWriter, r *http.Request, who session) error {
	m, err := c.pathMember(r)
	if err != nil {
		return err
	}
	stopped, err := c.Members.Stop(r.Context(), m)
	if err != nil {
		return err
	}
	return c.show(w, r, "member_stopped", struct {
		frame
		member.Stopped
	}{c.frame(r, who, "/members"), stopped})
}

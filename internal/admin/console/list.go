package console

import (
	"context"
	"net/http"
	"strings"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/tokens"
)

// namesShown is how many of an invite's latest redemptions a list looks at.
const namesShown = 3

// row is an invite in a list.
type row struct {
	Invite tokens.Invite
	// Joined names the last few who did.
	Joined string
	Mail   *mail.Status
	// Message is for a phone's share button.
	Message string
}

func (c *console) rows(ctx context.Context, who session, invites []tokens.Invite) ([]row, error) {
	rows := make([]row, len(invites))
	for n, invite := range invites {
		mailed, err := c.Mail.Status(ctx, invite.ID)
		if err != nil {
			return nil, err
		}
		if rows[n].Invite, rows[n].Mail = invite, mailed; invite.Completed == 0 {
			continue
		}
		latest, err := c.Redemptions(ctx, who.key, tokens.RedemptionFilter{InviteID: invite.ID}, admin.Paging{Size: namesShown})
		if err != nil {
			return nil, err
		}
		var names []string
		for _, p := range peopleOf(latest.Items) {
			if p.Settled() {
				names = append(names, p.Name)
			}
		}
		if latest.Next != 0 {
			names = append(names, "…")
		}
		rows[n].Joined = strings.Join(names, ", ")
	}
	return rows, nil
}

func (c *console) listInvites(w http.ResponseWriter, r *http.Request, who session) error {
	query := r.URL.Query()
	filter := tokens.Filter{Search: strings.TrimSpace(query.Get("search")), State: tokens.State(query.Get("state"))}
	// A pasted link leads straight to its invite, and stays out of the address bar.
	if strings.Contains(filter.Search, "/i/") || strings.HasPrefix(filter.Search, "xmpp:") {
		if invite, err := c.Invite(r.Context(), who.key, filter.Search); err == nil {
			c.site.Redirect(w, Root+"/invites/"+invite.ID)
			return nil
		}
	}
	paging, err := pagingOf(r)
	if err != nil {
		return err
	}
	page, err := c.Invites(r.Context(), who.key, filter, paging)
	if err != nil {
		return err
	}
	rows, err := c.rows(r.Context(), who, page.Items)
	if err != nil {
		return err
	}
	return c.show(w, r, "invites", struct {
		frame
		Filter tokens.Filter
		Rows   []row
		Pager  pager
	}{c.frame(r, who, "/invites"), filter, rows, pagerOf(r, page.Next)})
}

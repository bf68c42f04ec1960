package friends

import (
	"context"
	"net/http"

	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// notice is the id of a message at the top of the page, and its class.
type notice struct{ ID, Tone string }

// noticeAfter looks the message up, so that a link cannot choose another.
func noticeAfter(done string) notice {
	return map[string]notice{
		"made": {"friends.made", "good"}, "revoked": {"friends.revoked", "good"},
		"repeated": {"friends.repeated", "warn"}, "not_open": {"friends.not_open", "warn"},
	}[done]
}

type view struct {
	Member  member.Member
	Notice  notice
	Left    int
	Newest  string
	MaxName int
	Open    []openInvite
	// Joined has those who used an invite.
	Joined []joined
}

// JustMade puts the form below the invites, so that a phone shows the new QR code at once.
func (v view) JustMade() bool { return v.Notice == noticeAfter("made") }

type openInvite struct {
	tokens.Invite
	URL, Route string
	// Unfolded shows the QR code at once.
	Unfolded bool
}

type joined struct{ Name, Username string }

func (h *handlers) render(w http.ResponseWriter, r *http.Request, m member.Member, status int, n notice) error {
	issued, err := h.Members.Issued(r.Context(), m)
	if err != nil {
		return err
	}
	now := h.Now()
	v := view{Member: m, Notice: n, Left: issued.Left(m.MayInvite, now), Newest: issued.Newest(), MaxName: maxName}
	for _, invite := range issued {
		switch {
		case member.IsOpen(invite, now) || invite.Pending > 0:
			v.Open = append(v.Open, openInvite{invite, h.Links.Invite(invite.Token), links.InviteRoute(invite.Token), len(v.Open) == 0})
		case invite.Completed > 0:
			username, err := h.usedBy(r.Context(), invite)
			if err != nil {
				return err
			}
			v.Joined = append(v.Joined, joined{invite.Name, username})
		}
	}
	h.pages.Render(w, r, status, "friends", v)
	return nil
}

// usedBy returns nothing for an invite whose use was spent before it was imported.
func (h *handlers) usedBy(ctx context.Context, invite tokens.Invite) (string, error) {
	for r, err := range h.Ledger.Redemptions(ctx, tokens.RedemptionFilter{InviteID: invite.ID}) {
		if err != nil || r.Settled() {
			return r.Name, err
		}
	}
	return "", nil
}

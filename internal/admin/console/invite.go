package console

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/tokens"
)

type inviteView struct {
	frame
	Invite    tokens.Invite
	Joined    []tokens.Redemption
	Pager     pager
	Unsettled unsettled
	// Holds counts the uses that can be released.
	Holds     int
	CanChange bool
	// Overruled says that an admin revoked it, which this session cannot undo.
	Overruled bool
	Printing  printing
	Warnings  []string
	Mail      *mail.Status
	// Message is for a phone's share button, and Batch is the first id of the invite's batch.
	Message, Batch string
}

func (c *console) showInvite(w http.ResponseWriter, r *http.Request, who session) error {
	invite, err := c.Invite(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	paging, err := pagingOf(r)
	if err != nil {
		return err
	}
	joined, err := c.Redemptions(r.Context(), who.key, tokens.RedemptionFilter{InviteID: invite.ID}, paging)
	if err != nil {
		return err
	}
	view := inviteView{
		frame: c.frame(r, who, "/invites"), Invite: invite, Joined: joined.Items, Pager: pagerOf(r, joined.Next),
		CanChange: who.key.CanChange(invite), Printing: printing{invite.ID, 1},
		Overruled: invite.State == tokens.Revoked && !invite.SelfRevoked && !who.key.Can(apikey.Admin),
	}
	if view.Unsettled, err = c.unsettled(r.Context(), who, invite.ID, view.CanChange); err != nil {
		return err
	}
	if view.Mail, err = c.Mail.Status(r.Context(), invite.ID); err != nil {
		return err
	}
	if view.Batch, err = c.FirstOfBatch(r.Context(), invite); err != nil {
		return err
	}
	share, err := c.sharing(r)
	if err != nil {
		return err
	}
	view.Message = share(invite)
	view.Warnings = c.warnings(r, invite)
	view.Holds = max(0, invite.Pending-len(view.Unsettled.Items))
	return c.show(w, r, "invite", view)
}

// warnings asks the servers about an invite that was just created or saved.
func (c *console) warnings(r *http.Request, invite tokens.Invite) []string {
	if done := r.URL.Query().Get("done"); done != "created" && done != "saved" {
		return nil
	}
	return c.Issuing.Warnings(r.Context(), invite)
}

func (c *console) changeInvite(change admin.Change, done string) handler {
	return func(w http.ResponseWriter, r *http.Request, who session) error {
		invite, err := c.Changeable(r.Context(), who.key, chi.URLParam(r, "id"))
		if err != nil {
			return err
		}
		_, err = change(r.Context(), who.key, invite)
		return c.finish(w, "/invites/"+invite.ID, done, err)
	}
}

func (c *console) releaseHolds(w http.ResponseWriter, r *http.Request, who session) error {
	invite, err := c.Changeable(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	_, err = c.Issuing.Ledger.ReleaseHolds(r.Context(), invite.ID)
	return c.finish(w, "/invites/"+invite.ID, "released", err)
}

func (c *console) confirmDelete(w http.ResponseWriter, r *http.Request, who session) error {
	invite, err := c.Changeable(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	return c.show(w, r, "confirm", confirmation{
		frame: c.frame(r, who, "/invites"), Title: "Delete this invite?", Verb: "Delete", Back: "/invites/" + invite.ID,
		Text: "This cannot be undone. Accounts made with " + invite.ID + " stay. To stop its link and keep its page, revoke it instead.",
	})
}

func (c *console) deleteInvite(w http.ResponseWriter, r *http.Request, who session) error {
	invite, err := c.Changeable(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	return c.finish(w, "/invites", "deleted", c.Delete(r.Context(), who.key, invite))
}

package console

import (
	"context"
	"errors"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/tokens"
)

// unsettled is the first of the redemptions whose outcome is unknown.
type unsettled struct {
	Items     []tokens.Redemption
	More      bool
	CanSettle bool
}

func (c *console) unsettled(ctx context.Context, who session, inviteID string, canSettle bool) (unsettled, error) {
	page, err := c.Redemptions(ctx, who.key, tokens.RedemptionFilter{InviteID: inviteID, Unsettled: true}, admin.Paging{Size: pageSize})
	return unsettled{page.Items, page.Next != 0, canSettle}, err
}

func (c *console) settle(w http.ResponseWriter, r *http.Request, who session) error {
	made := r.PostForm.Get("made")
	if made != "true" && made != "false" {
		return &tokens.FieldError{Field: "made", Reason: "say whether the account was made"}
	}
	redemption, err := c.Resolve(r.Context(), who.key, chi.URLParam(r, "id"), made == "true")
	if err != nil {
		return err
	}
	if _, err := c.Invite(r.Context(), who.key, redemption.InviteID); errors.Is(err, tokens.ErrNotFound) {
		return c.finish(w, "", "settled", nil) // a redemption outlives its invite
	}
	return c.finish(w, "/invites/"+redemption.InviteID, "settled", nil)
}

package console

import (
	"net/http"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/input/when"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/tokens"
)

func (c *console) listBatches(w http.ResponseWriter, r *http.Request, who session) error {
	paging, err := pagingOf(r)
	if err != nil {
		return err
	}
	page, err := c.Batches(r.Context(), who.key, paging)
	if err != nil {
		return err
	}
	return c.show(w, r, "batches", struct {
		frame
		Batches []admin.BatchSummary
		Pager   pager
	}{c.frame(r, who, "/batches"), page.Items, pagerOf(r, page.Next)})
}

func (c *console) extendBatch(w http.ResponseWriter, r *http.Request, who session) error {
	batch, err := c.ChangeableBatch(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	until, err := when.Expiry(r.PostForm.Get("expires_at"), c.Now().In(zoneOf(r)).Truncate(time.Second))
	if err != nil {
		return &tokens.FieldError{Field: "expires_at", Reason: err.Error()}
	}
	return c.finish(w, "/invites/"+batch[0].ID+"/batch", "extended", c.Extend(r.Context(), who.key, batch, until))
}

func (c *console) confirmRevokeBatch(w http.ResponseWriter, r *http.Request, who session) error {
	batch, err := c.ChangeableBatch(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	return c.show(w, r, "confirm", confirmation{
		frame: c.frame(r, who, "/batches"), Title: "Revoke " + issuing.Plural(len(batch), "invite") + "?", Verb: "Revoke all",
		Back: "/invites/" + batch[0].ID + "/batch", Text: "Their links will admit nobody. Accounts already made stay, and each invite can be restored on its own page.",
	})
}

func (c *console) revokeBatch(w http.ResponseWriter, r *http.Request, who session) error {
	batch, err := c.ChangeableBatch(r.Context(), who.key, chi.URLParam(r, "id"))
	if err != nil {
		return err
	}
	for _, invite := range batch {
		if _, err := c.Revoke(r.Context(), who.key, invite); err != nil {
			return err
		}
	}
	return c.finish(w, "/invites/"+batch[0].ID+"/batch", "batch-revoked", nil)
}

package console

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// batch returns the invites that a request names, and whether it asks for more than a page holds.
func (c *console) batch(r *http.Request, who session) (_ []tokens.Invite, partial bool, _ error) {
	count, err := admin.Number(r.URL.Query(), "count", maxBatch)
	if err != nil {
		return nil, false, err
	}
	batch, err := c.Batch(r.Context(), who.key, chi.URLParam(r, "id"), min(count, maxBatch))
	return batch, count > maxBatch, err
}

func (c *console) showBatch(w http.ResponseWriter, r *http.Request, who session) error {
	batch, partial, err := c.batch(r, who)
	if err != nil {
		return err
	}
	rows, err := c.rows(r.Context(), who, batch)
	if err != nil {
		return err
	}
	share, err := c.sharing(r)
	if err != nil {
		return err
	}
	var links strings.Builder
	mailed := false
	for n, invite := range batch {
		if mailed = mailed || rows[n].Mail != nil; invite.State != tokens.Active {
			continue
		}
		if who := cmp.Or(invite.Name, invite.Email); who != "" {
			links.WriteString(who + ": ")
		}
		links.WriteString(c.Issuing.Links.Invite(invite.Token) + "\n")
		rows[n].Message = share(invite)
	}
	return c.show(w, r, "batch", struct {
		frame
		Rows     []row
		Partial  bool
		Links    string
		Printing printing
		Warnings []string
		// Awaited counts those whom a mail could reach, and Mailed is whether any had one.
		Awaited           int
		Mailed, CanChange bool
	}{
		c.frame(r, who, "/batches"), rows, partial, links.String(), printing{batch[0].ID, len(batch)}, c.warnings(r, batch[0]),
		len(invitemail.Awaited(batch)), mailed, who.key.CanChange(batch[0]),
	})
}

func (c *console) saveBatch(w http.ResponseWriter, r *http.Request, who session) error {
	batch, _, err := c.batch(r, who)
	if err != nil {
		return err
	}
	file, err := c.CSV(batch)
	if err != nil {
		return err
	}
	page.Private(w)
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", `attachment; filename="invites.csv"`)
	_, _ = w.Write(file)
	return nil
}

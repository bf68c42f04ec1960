package console

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/webhook"
)

func (c *console) listEvents(w http.ResponseWriter, r *http.Request, who session) error {
	paging, err := pagingOf(r)
	if err != nil {
		return err
	}
	subject := r.URL.Query().Get("subject")
	page, err := c.Events(r.Context(), subject, paging)
	if err != nil {
		return err
	}
	titles := map[string]string{}
	for _, e := range page.Items {
		// An invite that is gone keeps its id alone.
		if invite, err := c.Issuing.Ledger.Get(r.Context(), e.Subject); err == nil {
			titles[e.Subject] = title(invite)
		}
	}
	return c.show(w, r, "audit", struct {
		frame
		Subject string
		Events  []event.Event
		Titles  map[string]string
		Pager   pager
	}{c.frame(r, who, "/audit"), subject, page.Items, titles, pagerOf(r, page.Next)})
}

func (c *console) listDeliveries(w http.ResponseWriter, r *http.Request, who session) error {
	paging, err := pagingOf(r)
	if err != nil {
		return err
	}
	page, err := c.Deliveries(r.Context(), paging)
	if err != nil {
		return err
	}
	return c.show(w, r, "webhooks", struct {
		frame
		Endpoints  []webhook.Endpoint
		Deliveries []webhook.Delivery
		Pager      pager
	}{c.frame(r, who, "/webhooks"), c.Webhooks.Endpoints, page.Items, pagerOf(r, page.Next)})
}

func (c *console) retryDelivery(w http.ResponseWriter, r *http.Request, _ session) error {
	return c.finish(w, "/webhooks", "retried", c.Webhooks.Retry(r.Context(), chi.URLParam(r, "id")))
}

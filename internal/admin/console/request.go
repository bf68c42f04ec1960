package console

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/tokens"
)

const requestsRoute = "/requests"

func (c *console) mountRequests(r chi.Router) {
	if c.Requests == nil {
		return
	}
	r.Get(requestsRoute, c.with(c.listRequests, apikey.Read))
	r.Post(requestsRoute+"/{id}/approve", c.with(c.decide(approval.Approved), apikey.Issue))
	r.Post(requestsRoute+"/{id}/decline", c.with(c.decide(approval.Declined), apikey.Issue))
}

// requestsEntry is the menu's entry for requests.
type requestsEntry struct{ Waiting int }

// requestsEntry returns nil while requests are off, and for a session that may not see them.
func (c *console) requestsEntry(r *http.Request, who session) *requestsEntry {
	if c.Requests == nil || !who.key.Can(apikey.Read) {
		return nil
	}
	waiting, _ := c.Requests.CountWaiting(r.Context()) // the page that reports a database fault has a menu too
	return &requestsEntry{waiting}
}

// requestRow is a request, and what became of its invite's mail.
type requestRow struct {
	approval.Request
	Mail *mail.Status
}

type requestsView struct {
	frame
	State  approval.State
	States []approval.State
	Items  []requestRow
	// Undelivered are the invites whose mail has failed.
	Undelivered []tokens.Invite
	CanDecide   bool
	FormURL     string
	Pager       pager
}

func (c *console) listRequests(w http.ResponseWriter, r *http.Request, who session) error {
	paging, err := pagingOf(r)
	if err != nil {
		return err
	}
	state, err := approval.ParseState(r.FormValue("state"))
	if err != nil {
		return err
	}
	page, err := c.ListRequests(r.Context(), state, paging)
	if err != nil {
		return err
	}
	rows := make([]requestRow, len(page.Items))
	for n, request := range page.Items {
		if rows[n].Request = request; request.InviteID == "" {
			continue
		}
		if rows[n].Mail, err = c.Mail.Status(r.Context(), request.InviteID); err != nil {
			return err
		}
	}
	undelivered, err := c.Requests.Undelivered(r.Context())
	if err != nil {
		return err
	}
	return c.show(w, r, "requests", requestsView{
		frame: c.frame(r, who, requestsRoute), State: state, States: []approval.State{approval.Waiting, approval.Approved, approval.Declined},
		Items: rows, Undelivered: undelivered,
		CanDecide: admin.RequireDecision(who.key) == nil, FormURL: c.Issuing.Links.URL(approval.FormRoute), Pager: pagerOf(r, page.Next),
	})
}

func (c *console) decide(decision approval.State) handler {
	return func(w http.ResponseWriter, r *http.Request, who session) error {
		_, err := c.Decide(r.Context(), who.key, chi.URLParam(r, "id"), decision)
		return c.finish(w, requestsRoute, string(decision), err)
	}
}

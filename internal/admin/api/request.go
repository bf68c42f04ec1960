package api

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/approval"
)

func (a *api) mountRequests(r chi.Router) {
	if a.Requests == nil {
		return
	}
	r.Get("/requests", a.with(a.listRequests, apikey.Read))
	r.Post("/requests/{id}/approve", a.with(a.decide(approval.Approved), apikey.Issue))
	r.Post("/requests/{id}/decline", a.with(a.decide(approval.Declined), apikey.Issue))
}

func (a *api) listRequests(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	query, paging, err := listParameters(r, "state")
	if err != nil {
		return err
	}
	state, err := approval.ParseState(query.Get("state"))
	if err != nil {
		return err
	}
	page, err := a.ListRequests(r.Context(), state, paging)
	return answer(w, listOf(page, func(request approval.Request) approval.Request { return request }), err)
}

func (a *api) decide(decision approval.State) handler {
	return func(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
		if err := decode(r, &struct{}{}); err != nil { // a limit or an expiry must not be passed over
			return err
		}
		request, err := a.Decide(r.Context(), key, pathID(r), decision)
		return answer(w, request, err)
	}
}

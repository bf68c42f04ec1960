package api

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/member"
)

func (a *api) mountMembers(r chi.Router) {
	r.Get("/members", a.with(a.listMembers, apikey.Read))
	r.Get("/members/{id}", a.with(a.showMember, apikey.Read))
}

func (a *api) listMembers(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	query, paging, err := listParameters(r, "search")
	if err != nil {
		return err
	}
	page, err := a.ListMembers(r.Context(), query.Get("search"), paging)
	return answer(w, listOf(page, func(m member.Member) member.Member { return m }), err)
}

func (a *api) showMember(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	m, err := a.Members.Find(r.Context(), pathID(r))
	return answer(w, m, err)
}

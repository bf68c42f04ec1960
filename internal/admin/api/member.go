package api

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/web"
)

func (a *api) mountMembers(r chi.Router) {
	r.Get("/members", a.with(a.listMembers, apikey.Read))
	r.Get("/members/{id}", a.with(a.showMember, apikey.Read))
	r.Post("/members/{id}/page", a.with(a.giveMemberPage, apikey.Admin))
	r.Delete("/members/{id}/page", a.with(a.revokeMemberPage, apikey.Admin))
	r.Post("/members/{id}/stop", a.with(a.stopMember, apikey.Admin))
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

func (a *api) giveMemberPage(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request struct {
		MayInvite *int `json:"may_invite"`
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	m, err := a.Members.Find(r.Context(), pathID(r))
	if err != nil {
		return err
	}
	page, err := a.Members.GivePage(r.Context(), m.ID, request.MayInvite)
	if err == nil {
		web.WriteJSON(w, http.StatusCreated, page)
	}
	return err
}

func (a *api) revokeMemberPage(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	m, err := a.Members.Find(r.Context(), pathID(r))
	if err != nil {
		return err
	}
	return done(w, a.Members.RevokePage(r.Context(), m.ID))
}

func (a *api) stopMember(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	if err := decode(r, &struct{}{}); err != nil { // a "dry_run" must not be passed over
		return err
	}
	m, err := a.Members.Find(r.Context(), pathID(r))
	if err != nil {
		return err
	}
	stopped, err := a.Members.Stop(r.Context(), m)
	return answer(w, stopped, err)
}

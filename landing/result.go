package landing

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// resultView is the page of a sign-up that has taken its use.
type resultView struct {
	Made []madeAccount
	// Form retries the accounts that are missing. It is nil if none is.
	Form *formView
	// Stopped says why the missing accounts cannot be made here any more.
	Stopped string
	Builtin bool
	// Wanted counts the accounts asked for, and WithApps those made for which apps are suggested.
	Wanted, WithApps int
	route            string
}

type madeAccount struct {
	Service                tokens.Service
	Label, Address, Server string
	Apps                   appsHTML
	// AccessToken goes to the app that shows the page.
	AccessToken string
}

// Route implements [page.Addressed].
func (v *resultView) Route() string { return v.route }

// showResult answers 200 if every wanted account exists, and otherwise 202.
// stopped is the error, if any, that ended the sign-up part of the way.
func (s *signUp) showResult(w http.ResponseWriter, stopped error) {
	v := &resultView{Form: s.formView()}
	query := url.Values{ticketField: {string(s.ticket)}}
	for _, a := range s.accounts {
		if a.wanted {
			v.Wanted++
			query.Add("service", string(a.Service))
		}
		if !a.made {
			continue
		}
		apps := s.suggestApps(a.Service, false, "")
		if slices.ContainsFunc(s.apps, func(one app) bool { return one.Service == a.Service }) {
			v.WithApps++
		}
		v.Builtin = v.Builtin || a.Builtin
		v.Made = append(v.Made, madeAccount{a.Service, a.Label, a.Address(a.name), a.Domain, apps, a.accessToken})
		if v.Form != nil && v.Form.Username == "" {
			v.Form.Username, v.Form.Preview = a.name, a.name
		}
	}
	if !s.inElement {
		v.route = links.InviteRoute(s.invite.Token) + "?" + query.Encode()
	}
	switch {
	case stopped != nil:
		v.Form, v.Stopped = nil, s.pages.Text(s.r, "result.stopped")
	case v.Form == nil:
		v.Stopped = s.form.problem
	}
	status := http.StatusOK
	if v.Form != nil || v.Stopped != "" {
		status = http.StatusAccepted
	}
	s.pages.Render(w, s.r, status, "result", v)
}

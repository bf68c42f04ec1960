package landing

import (
	"net/http"
	"slices"

	"github.com/usher-invites/usher/internal/member"
)

// resultView is the page of a sign-up that has taken its use.
type resultView struct {
	stepsView
	Made []madeAccount
	// Form retries the accounts that are missing. It is nil if none is.
	Form *formView
	// Stopped says why the missing accounts cannot be made here any more.
	Stopped string
	Welcome string
	Builtin bool
	// Wanted counts the accounts asked for.
	Wanted int
	// Friends is the page for inviting others. It has no URL if there is none.
	Friends member.Page
	route   string
}

type madeAccount struct {
	Label, Address, Server string
	// AccessToken goes to the app that shows the page.
	AccessToken string
	// NoChat means that the steps show the name.
	NoChat bool
}

// Route implements [page.Addressed].
func (v *resultView) Route() string { return v.route }

// Done reports whether every wanted account exists.
func (v *resultView) Done() bool { return v.Form == nil && v.Stopped == "" }

// showResult answers 200 if every wanted account exists, and otherwise 202.
// stopped is the error, if any, that ended the sign-up part of the way.
func (s *signUp) showResult(w http.ResponseWriter, stopped error) {
	v := &resultView{Form: s.formView(), Welcome: s.invite.Welcome}
	switch {
	case stopped != nil && v.Form != nil:
		v.Form, v.Stopped = nil, s.pages.Text(s.r, "result.stopped")
	case v.Form == nil:
		v.Stopped = s.form.problem
	}
	wanted := slices.DeleteFunc(slices.Clone(leadFirst(s.accounts, s.leadService())), func(a *newAccount) bool { return !a.wanted })
	v.Wanted = len(wanted)
	made := slices.DeleteFunc(wanted, func(a *newAccount) bool { return !a.made })
	for _, a := range made {
		v.Builtin = v.Builtin || a.Builtin
		v.Made = append(v.Made, madeAccount{a.Label, a.Address(a.name), a.Domain, a.accessToken, a.NoChat})
		if v.Form != nil && v.Form.Username == "" {
			v.Form.Username, v.Form.Preview = a.name, a.name
		}
	}
	if !s.inElement {
		v.route = s.resultRoute()
	}
	if v.stepsView = s.steps(made, v.Form == nil); v.Lead != nil {
		v.Lead.Waiting = s.whoWaits(made, v.Lead.Service)
	}
	if s.invite.MayInvite > 0 && len(made) > 0 && len(s.progress.Redemptions) > 0 {
		var err error
		if v.Friends, err = s.Members.FirstPage(s.r.Context(), s.progress.Redemptions[0].SignUp); err != nil {
			s.Log.Error("read a member's page", "error", err) // the account matters more, and a reload tries again
		}
	}
	status := http.StatusOK
	if !v.Done() {
		status = http.StatusAccepted
	}
	s.pages.Render(w, s.r, status, "result", v)
}

package tokenapi

import (
	"errors"
	"net/http"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

const (
	defaultLength = 16
	maxLength     = 64
	// draws is how often a short generated token may turn out to exist.
	draws = 100
)

// object is a token as Synapse shows it.
type object struct {
	Token       string `json:"token"`
	UsesAllowed *int   `json:"uses_allowed"`
	Pending     int    `json:"pending"`
	Completed   int    `json:"completed"`
	ExpiryTime  *int64 `json:"expiry_time"`
}

// objectOf shows a revoked invite as allowing no use, for Synapse knows no revocation.
func objectOf(invite tokens.Invite) object {
	o := object{Token: invite.Token, UsesAllowed: invite.UsesAllowed, Pending: invite.Pending, Completed: invite.Completed}
	if invite.State == tokens.Revoked {
		o.UsesAllowed = new(0)
	}
	if !invite.ExpiresAt.IsZero() {
		o.ExpiryTime = new(invite.ExpiresAt.UnixMilli())
	}
	return o
}

// limits are the fields that can be set and changed.
type limits struct {
	UsesAllowed web.Optional[int]   `json:"uses_allowed"`
	ExpiryTime  web.Optional[int64] `json:"expiry_time"`
}

func (l limits) applyTo(draft *tokens.Draft) {
	if l.UsesAllowed.Given {
		draft.UsesAllowed = l.UsesAllowed.Value
	}
	if l.ExpiryTime.Given {
		draft.ExpiresAt = time.Time{}
	}
	if at := l.ExpiryTime.Value; at != nil {
		draft.ExpiresAt = time.UnixMilli(max(0, *at)) // one time before 1970 is the zero time, which means never
	}
}

func (a *API) create(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	if admin.Require(key, apikey.Issue) != nil {
		return wire.Forbidden("The API key needs the issue scope.")
	}
	var request struct {
		limits
		Token  web.Optional[string] `json:"token"`
		Length web.Optional[any]    `json:"length"` // of any type, if the token is given
	}
	if err := wire.ReadObject(r, &request); err != nil {
		return err
	}
	draft := tokens.Draft{Services: []tokens.Service{tokens.Matrix}}
	request.applyTo(&draft)
	next, tries, err := candidates(request.Token, request.Length, key)
	if err != nil {
		return err
	}
	for range tries {
		draft.Token = next()
		invite, err := a.Ledger.Create(r.Context(), draft)
		if !errors.Is(err, tokens.ErrDuplicate) {
			return answer(w, invite, err)
		}
	}
	return wire.InvalidParam("The token already exists: choose another, or a greater length.")
}

// candidates returns the source of the new token, and how often to draw from it.
// A short length counts as a choice, because it too may hit a token that exists.
func candidates(token web.Optional[string], length web.Optional[any], key apikey.Key) (next func() string, tries int, err error) {
	n := defaultLength
	if length.Given && !token.Given {
		var number float64
		if length.Value != nil {
			number, _ = (*length.Value).(float64)
		}
		if n = int(number); number < 1 || number > maxLength || float64(n) != number {
			return nil, 0, wire.InvalidParam("length must be a whole number from 1 to %d.", maxLength)
		}
	}
	switch {
	case (token.Given || n < defaultLength) && admin.RequireChoice(key) != nil:
		return nil, 0, wire.Forbidden("To choose a token, or a length under 16, the API key needs the read scope too.")
	case !token.Given:
		return func() string { return random.Text(n) }, draws, nil
	case token.Value == nil || *token.Value == "":
		return nil, 0, wire.InvalidParam("token must be a string that is not empty.")
	}
	return func() string { return *token.Value }, 1, nil
}

func (a *API) get(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	invite, err := a.find(r, key)
	return answer(w, invite, err)
}

func (a *API) update(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	var request limits
	if err := wire.ReadObject(r, &request); err != nil {
		return err
	}
	invite, err := a.find(r, key)
	if err != nil {
		return err
	}
	if err := a.Admin.RequireGrant(key, invite.Draft); err != nil {
		return err
	}
	// Some tools send whole records back, which must not cost a revoked invite its real limit.
	if uses := request.UsesAllowed.Value; invite.State == tokens.Revoked && request.UsesAllowed.Given {
		if uses == nil || *uses != 0 {
			return wire.InvalidParam("This invite is revoked: restore it in usher first.")
		}
		request.UsesAllowed.Given = false
	}
	invite, err = a.Ledger.Edit(r.Context(), invite.ID, request.applyTo)
	return answer(w, invite, a.Admin.Conceal(r.Context(), key, err))
}

func (a *API) delete(w http.ResponseWriter, r *http.Request, key apikey.Key) error {
	invite, err := a.find(r, key)
	if err == nil {
		err = a.Admin.Delete(r.Context(), key, invite)
	}
	if err == nil {
		web.WriteJSON(w, http.StatusOK, struct{}{})
	}
	return err
}

func answer(w http.ResponseWriter, invite tokens.Invite, err error) error {
	if err == nil {
		web.WriteJSON(w, http.StatusOK, objectOf(invite))
	}
	return err
}

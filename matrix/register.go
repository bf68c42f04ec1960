package matrix

import (
	"cmp"
	"context"
	"crypto/hmac"
	"errors"
	"net/http"
	"slices"

	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/session"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// register serves POST /register.
func (reg *registration) register(w http.ResponseWriter, r *http.Request) error {
	switch kind := r.URL.Query().Get("kind"); {
	case kind == "guest":
		return wire.Forbidden("Guest accounts are not offered here.")
	case kind != "" && kind != "user":
		return wire.InvalidParam("kind must be user or guest.")
	}
	var request registerRequest
	if err := wire.ReadObject(r, &request); err != nil {
		return err
	}
	if request.Type == "m.login.application_service" {
		return reg.registerForAppService(w, r, request)
	}
	ctx, err := reg.enter(r.Context(), web.ClientAddr(r))
	if err != nil {
		return err
	}
	id, err := request.Auth.text("session")
	if err != nil {
		return err
	}
	var status int
	var answer any
	err = reg.withSession(ctx, id, web.ClientAddr(r), func(s *session.Session) error {
		err := reg.step(ctx, s, request)
		failed := failedStage(err)
		if tokens.Invalid(err) && failed.RetryAfterMS == 0 && reg.RequestURL != "" {
			failed.Message += " You can ask for an invite at " + reg.RequestURL
		}
		switch {
		case err != nil && failed == nil:
			return err
		case s.Outcome != nil:
			status, answer = http.StatusOK, s.Outcome.Login
		default:
			status, answer = http.StatusUnauthorized, reg.challenge(s, len(request.Auth) > 0, failed)
		}
		return nil
	})
	if err != nil {
		return forClient(err)
	}
	web.WriteJSON(w, status, answer)
	return nil
}

// step takes a session as far as the request allows.
func (reg *registration) step(ctx context.Context, s *session.Session, request registerRequest) error {
	if s.Outcome != nil {
		proof := reg.proof(s, request)
		if !slices.ContainsFunc(s.Outcome.Proofs, func(known []byte) bool { return hmac.Equal(known, proof) }) {
			return session.ErrUnknown
		}
		return nil
	}
	if err := reg.prepare(ctx, s, request); err != nil {
		return err
	}
	if s.Ticket == "" {
		return nil
	}
	return reg.dismissOn(ctx, s, reg.finish(ctx, s, request))
}

// prepare does all that comes before the account, within the session's claim.
func (reg *registration) prepare(ctx context.Context, s *session.Session, request registerRequest) (err error) {
	calls, cancel := context.WithTimeout(ctx, reg.Sessions.Timeout)
	defer cancel()
	if err := reg.absorb(calls, s, request); err != nil {
		return err
	}
	if s.Ticket != "" { // the name or password may have changed
		reg.setHolder(s, s.Token)
	}
	if relay := reg.Service.Stages; relay != nil && s.Upstream.Session == "" {
		upstream, err := relay.Open(calls)
		if err != nil {
			return err
		}
		s.Upstream = upstream
	}
	err = reg.attempt(calls, s, request.Auth)
	if failedStage(err) != nil && s.Ticket != "" { // such as a client that polls while the mail is unread
		return cmp.Or(reg.hold(ctx, s), err)
	}
	return err
}

// finish makes the account if nothing is missing, and otherwise keeps its use.
func (reg *registration) finish(ctx context.Context, s *session.Session, request registerRequest) error {
	ledger := reg.Service.Ledger
	invite, _, err := ledger.Resume(ctx, s.Ticket)
	if err != nil {
		return err
	}
	if name := s.Account.Name; name != "" && name != s.Tried {
		if err = ledger.CheckName(ctx, invite, tokens.Matrix, name); errors.Is(err, tokens.ErrNameFixed) {
			err = wire.Errorf(http.StatusBadRequest, "M_INVALID_USERNAME", "This invite is for the username %s.", invite.Username)
		}
		if err == nil && name != s.Checked && !reg.stagesDone(s) { // otherwise the redemption asks
			if err = checkFree(ctx, reg.Service.Exists, name); err == nil {
				s.Checked = name
			}
		}
		if err != nil { // the client may well start over, and must not find its own hold in the way
			return errors.Join(err, ledger.Release(ctx, s.Ticket))
		}
	}
	if !reg.stagesDone(s) {
		return reg.hold(ctx, s)
	}
	if s.Account.Password == "" {
		if !s.Stored() {
			return wire.MissingParam("password")
		}
		return cmp.Or(reg.hold(ctx, s), error(wire.MissingParam("password")))
	}
	s.Account.Name = cmp.Or(s.Account.Name, invite.Username, "u"+random.Text(11))
	if s.Account.Name, err = localpart(s.Account.Name, reg.Service.ServerName); err != nil {
		return err
	}
	login, err := reg.redeem(ctx, s, invite)
	if err != nil {
		return err
	}
	proofs := [][]byte{reg.proof(s, request), reg.proof(s, registerRequest{Password: &s.Account.Password})}
	s.Finish(session.Outcome{Login: login, Proofs: proofs}, reg.Service.Now())
	return nil
}

func (reg *registration) redeem(ctx context.Context, s *session.Session, invite tokens.Invite) (homeserver.Login, error) {
	s.Tried = cmp.Or(s.Tried, s.Account.Name)
	if err := reg.Sessions.Checkpoint(ctx, s); err != nil { // so that a retry after a crash has the same ticket
		return homeserver.Login{}, err
	}
	attempt := &signUp{service: reg.Service, ticket: s.Ticket, account: s.Account, rooms: reg.Service.roomsOf(invite), from: s.From, upstream: s.Upstream}
	switch err := attempt.run(ctx); {
	case errors.Is(err, tokens.ErrAlreadyRedeemed):
		if reg.Service.Server != nil && !s.Account.InhibitLogin && attempt.login.AccessToken == "" {
			return homeserver.Login{}, wire.Errorf(http.StatusServiceUnavailable, "M_UNKNOWN",
				"The account %s was made, but could not be logged in. Sign in with its password.", attempt.login.UserID)
		}
	case err != nil:
		if !errors.Is(err, tokens.ErrOutcomeUnknown) {
			s.Tried = ""
		}
		return homeserver.Login{}, err
	}
	attempt.login.HomeServer = attempt.login.UserID.Homeserver() //nolint:staticcheck // older clients need it
	return attempt.login, nil
}

// proof tells a repeat of a request from someone who has only learnt its session
// id. A request without the password must have the same stage and address.
func (reg *registration) proof(s *session.Session, request registerRequest) []byte {
	if request.Password != nil {
		return reg.Sessions.Key.Hash("password " + *request.Password)
	}
	return reg.Sessions.Key.Hash("stage " + ratelimit.Network(s.From).String() + string(encode(request.Auth)))
}

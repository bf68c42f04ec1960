package matrix

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/usher-invites/usher/matrix/internal/session"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

func stageError(code, message string) *wire.Error {
	return wire.Errorf(http.StatusUnauthorized, code, "%s", message)
}

// failedStage returns what a 401 says about err, or nil if err is no failed stage.
func failedStage(err error) *wire.Error {
	if failed, ok := errors.AsType[*wire.Error](err); ok && failed.Status == http.StatusUnauthorized {
		return failed
	}
	if held, ok := errors.AsType[*heldError](err); ok {
		failed := stageError("M_UNAUTHORIZED", held.Error())
		failed.RetryAfterMS = held.wait.Milliseconds()
		return failed
	}
	switch {
	case errors.Is(err, tokens.ErrNotFound):
		return stageError("M_UNAUTHORIZED", "Invalid registration token.")
	case tokens.Invalid(err):
		return stageError("M_UNAUTHORIZED", "Invalid registration token: "+err.Error()+".")
	}
	return nil
}

// attempt tries the stage that given names, if any. Stages may come in any order.
func (reg *registration) attempt(ctx context.Context, s *session.Session, given auth) error {
	stage, err := given.text("type")
	switch {
	case err != nil:
		return err
	case wire.IsTokenStage(stage):
		s.Unstable = stage == wire.StageTokenUnstable
		return reg.attemptToken(ctx, s, given)
	case stage == wire.StageTerms && reg.Terms.URL != "":
		if s.Upstream.Offers(stage) {
			err = reg.relay(ctx, s, given)
		}
		s.TermsAccepted = s.TermsAccepted || err == nil
		return err
	case reg.Service.Stages == nil && (stage == "" || stage == wire.StageDummy):
		return nil
	case stage == "":
		if len(given) == 0 {
			return nil
		}
		return reg.relay(ctx, s, nil) // a fallback page may have completed a stage
	case reg.Service.Stages != nil && stage == wire.StageEmail:
		return reg.attemptEmail(ctx, s, given)
	case reg.Service.Stages != nil && (s.Upstream.Offers(stage) || isCommonStage(stage)):
		return reg.relay(ctx, s, given)
	}
	return stageError("M_UNRECOGNIZED", "This stage is not offered here.")
}

// isCommonStage reports whether clients send the stage even where no flow has it.
// Other types stay away from the homeserver, which would take them for logins.
func isCommonStage(stage string) bool {
	return slices.Contains([]string{wire.StageDummy, wire.StageTerms, wire.StageCaptcha, wire.StageEmail, wire.StagePhone}, stage)
}

// relay leaves alone a session that lacks only the token. It may have been given
// the private one, after which any request might make an account.
func (reg *registration) relay(ctx context.Context, s *session.Session, given auth) error {
	if _, ready := s.Upstream.Fulfilled(); ready {
		return nil
	}
	return reg.Service.Stages.Submit(ctx, &s.Upstream, given)
}

func (reg *registration) attemptToken(ctx context.Context, s *session.Session, given auth) error {
	raw, present := given["token"]
	token, err := given.text("token")
	claim := tokens.Claim{Token: token, Pasted: true}
	switch {
	case !present:
		return stageError("M_MISSING_PARAM", "The registration token is missing.")
	case err != nil || string(raw) == "null":
		return stageError("M_INVALID_PARAM", "The registration token must be a string.")
	case s.Ticket != "" && token != s.Token: // perhaps the same one, pasted again
		claim.From = s.From
		invite, _, err := reg.Service.Ledger.Check(ctx, claim)
		if err != nil && !tokens.Invalid(err) {
			return err
		}
		if invite.Token != s.Token {
			return stageError("M_INVALID_PARAM", "This session has been given another registration token.")
		}
	}
	return reg.admit(ctx, s, claim)
}

// stagesDone reports whether every stage but the token is complete.
func (reg *registration) stagesDone(s *session.Session) bool {
	_, ready := s.Upstream.Fulfilled()
	return (ready || reg.Service.Stages == nil) && (s.TermsAccepted || reg.Terms.URL == "")
}

package matrixtest

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// NewPassword is what tests reset [Password] to.
const NewPassword = "Otter lantern 7 biscuit!"

// Resetter returns the Matrix service as reset links see it.
func Resetter(tb testing.TB, u *testapp.Usher) account.Resetter {
	tb.Helper()
	return u.Account(tb, tokens.Matrix).(account.Resetter)
}

// WantNeed fails unless err names a right that usher lacks, with this text.
func WantNeed(tb testing.TB, err error, text string) {
	tb.Helper()
	if lacking, ok := errors.AsType[*account.RightError](err); !ok || !strings.Contains(lacking.Need, text) {
		tb.Errorf("got %v, want a need of %q", err, text)
	}
}

// resetterWith restarts usher with an access token.
func (s *stand) resetterWith(accessToken string) account.Resetter {
	s.Helper()
	s.usher.Stop()
	s.usher = s.start("USHER_MATRIX_ACCESS_TOKEN=" + accessToken)
	return Resetter(s.T, s.usher)
}

func resetReplacesPassword(s *stand) {
	resetter, name := s.resetterWith(s.AdminToken), NewName()+"/x+y"
	sessions, bystander := []Reply{s.join(Named(name)), s.logIn(name), s.logIn(name)}, s.join(Named(NewName()))
	for _, typed := range []string{name, " @" + strings.ToUpper(name) + ":LocalHost\n"} {
		found, err := resetter.CheckReset(s.Context(), typed)
		if err != nil || found.Name != name || found.Address != "@"+name+":localhost" || (found.Warning != "") != s.HidesAdmins {
			s.Fatalf("%q: %+v, %v", typed, found, err)
		}
	}
	if _, err := resetter.Reset(s.Context(), name, "short"); !errors.Is(err, tokens.ErrPasswordRefused) {
		s.Errorf("a short password: %v", err)
	}
	s.gateway.Set(Down)
	if _, err := resetter.Reset(s.Context(), name, NewPassword); !errors.Is(err, tokens.ErrUnreachable) {
		s.Errorf("while the server is down: %v", err)
	}
	s.gateway.Set(NoFault)
	s.wantSession(sessions[0], http.StatusOK) // nothing so far has changed anything
	s.logIn(name)

	if ended, err := resetter.Reset(s.Context(), name, NewPassword); err != nil || !ended {
		s.Fatalf("sessions ended: %t, %v", ended, err)
	}
	LogIn(s.T, s.URL, name, Password).Want(s.T, http.StatusForbidden, "M_FORBIDDEN")
	LogIn(s.T, s.URL, name, NewPassword).OK(s.T)
	for _, old := range sessions {
		s.wantSession(old, http.StatusUnauthorized)
	}
	s.wantSession(bystander, http.StatusOK)
}

func (s *stand) wantSession(login Reply, status int) {
	s.Helper()
	if got := Call(s.T, http.MethodGet, s.URL+V3+"/account/whoami", nil, As(login.AccessToken)...).Status; got != status {
		s.Errorf("an access token gets %d, want %d", got, status)
	}
}

func resetSparesAdminsAndMakesNoAccount(s *stand) {
	resetter, missing := s.resetterWith(s.AdminToken), NewName()
	refused := map[string]error{missing: account.ErrNoAccount, "admin": account.ErrProtected}
	if !s.HidesAdmins {
		refused[s.OtherAdmin] = account.ErrProtected
	} else if found, err := resetter.CheckReset(s.Context(), s.OtherAdmin); err != nil || !strings.Contains(found.Warning, "admins") {
		s.Errorf("an admin that the server hides: %+v, %v", found, err)
	}
	for name, want := range refused {
		_, checked := resetter.CheckReset(s.Context(), name)
		if _, err := resetter.Reset(s.Context(), name, NewPassword); !errors.Is(checked, want) || !errors.Is(err, want) {
			s.Errorf("%s: got %v and %v, want %v", name, checked, err, want)
		}
		LogIn(s.T, s.URL, name, NewPassword).Want(s.T, http.StatusForbidden, "M_FORBIDDEN")
	}
	s.wantAccount(missing, false)
	for _, typed := range []string{"", "@", "@admin:elsewhere.example", "admin@localhost", "a b", "zoë"} {
		if _, err := resetter.CheckReset(s.Context(), typed); !errors.Is(err, account.ErrNoAccount) {
			s.Errorf("%q: %v", typed, err)
		}
	}
}

func resetNamesWhatItLacks(s *stand) {
	name, inviter := NewName(), NewName()
	s.join(Named(name))
	ordinary := s.join(Named(inviter)).AccessToken
	for token, need := range map[string]string{"": "matrix.access_token", "unknown": "does not know", ordinary: inviter + ":localhost is not an admin"} {
		if _, err := s.resetterWith(token).CheckReset(s.Context(), name); !s.UsesMAS {
			WantNeed(s.T, err, need)
		} else if err != nil {
			s.Errorf("MAS needs no access token, and gave %v", err)
		}
	}
	if _, err := s.resetterWith(ordinary).Reset(s.Context(), inviter, NewPassword); !errors.Is(err, account.ErrProtected) {
		s.Errorf("usher's own account: %v", err)
	}
}

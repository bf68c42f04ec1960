package matrixtest

import (
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/tokens"
)

func webFormSignsUp(s *stand) {
	room, _ := s.newRoom("public_chat")
	for _, signIn := range []bool{false, true} {
		invite, ticket, err := s.usher.Ledger.Check(s.Context(), tokens.Claim{Token: s.usher.Invite(s.T, rooms(room)).Token})
		if err != nil {
			s.Fatal(err)
		}
		request := account.Request{Ticket: ticket, Invite: invite, Name: NewName(), Password: Password, SignIn: signIn, DisplayName: "Zoë Åström"}
		result, err := s.usher.Account(s.T, tokens.Matrix).SignUp(s.Context(), request)
		if err != nil || (result.AccessToken != "") != signIn || !result.Redemption.Settled() {
			s.Fatalf("with SignIn %t: %+v, %v", signIn, result, err)
		}
		login := Reply{AccessToken: result.AccessToken}
		if !signIn {
			login = s.logIn(request.Name)
		}
		if devices := s.devices(login); len(devices) != 1 {
			s.Errorf("devices = %v, want one", devices)
		}
		s.wantRooms(login, room)
		var profile struct{ DisplayName string }
		Call(s.T, http.MethodGet, s.URL+V3+"/profile/@"+request.Name+":localhost/displayname", nil).OK(s.T).Decode(s.T, &profile)
		if profile.DisplayName != request.DisplayName {
			s.Errorf("display name = %q", profile.DisplayName)
		}

		request.Password += " guessed"
		if again, err := s.usher.Account(s.T, tokens.Matrix).SignUp(s.Context(), request); !errors.Is(err, tokens.ErrAlreadyRedeemed) || again.AccessToken != "" {
			s.Errorf("the ticket with another password: %+v, %v", again, err)
		}
		WantCounts(s.T, s.usher, invite, 0, 1)
	}
}

func outageCostsNoUse(s *stand) {
	invite := s.usher.Invite(s.T)
	client := Ready(s.T, s.usher.URL, Named(NewName()))
	for _, fault := range []Fault{Down, BadGateway} {
		s.gateway.Set(fault)
		client.Token(invite.Token).Want(s.T, http.StatusServiceUnavailable, "M_UNKNOWN")
		WantCounts(s.T, s.usher, invite, 0, 0)
	}
	s.gateway.Set(NoFault)
	client.Token(invite.Token).OK(s.T)
}

// lose tries a sign-up under a fault that leaves its outcome unknown.
func (s *stand) lose(fault Fault, name string, invite tokens.Invite) *SignUp {
	s.Helper()
	client := Ready(s.T, s.usher.URL, Named(name))
	s.gateway.Set(fault)
	client.Token(invite.Token).Want(s.T, http.StatusGatewayTimeout, "M_UNKNOWN")
	s.gateway.Set(NoFault)
	return client
}

// settle does what the server does in the background.
func (s *stand) settle() {
	s.Helper()
	s.usher.RunJob(s.T, "settle matrix")
}

func retryFindsLostAccount(s *stand) {
	room, _ := s.newRoom("public_chat")
	name, invite := NewName(), s.usher.Invite(s.T, rooms(room))
	done := s.lose(LoseAccountAnswer, name, invite).Send(nil, Named(name)).OK(s.T)
	s.wantOneDevice(done)
	s.wantRooms(done, room)
	WantCounts(s.T, s.usher, invite, 0, 1)
}

func lostAnswerIsSettled(s *stand) {
	room, _ := s.newRoom("public_chat")
	name, invite := NewName(), s.usher.Invite(s.T, rooms(room))
	client := s.lose(LoseAccountAnswer, name, invite)
	s.usher.Clock.Advance(10 * time.Minute)
	Ready(s.T, s.usher.URL, Named(NewName())).Token(invite.Token).Want(s.T, http.StatusUnauthorized, "M_UNAUTHORIZED")
	s.settle()
	WantCounts(s.T, s.usher, invite, 0, 1)
	if warning := s.redemption(invite).Warning; strings.Contains(warning, "no room was joined") == s.UsesMAS { // MAS needs no login for that
		s.Errorf("warning = %q", warning)
	}
	s.wantRooms(client.Send(nil, nil).OK(s.T), room)
	if warning := s.redemption(invite).Warning; warning != "" {
		s.Errorf("after the retry, warning = %q", warning)
	}
}

func lostRequestFreesUse(s *stand) {
	name, other, invite := NewName(), NewName(), s.usher.Invite(s.T)
	s.lose(LoseAccount, name, invite).Send(nil, Named(other)).Want(s.T, http.StatusGatewayTimeout, "M_UNKNOWN")
	s.wantAccount(other, false)
	s.settle()
	WantCounts(s.T, s.usher, invite, 1, 0)
	s.usher.Clock.Advance(3 * time.Minute)
	s.settle()
	WantCounts(s.T, s.usher, invite, 0, 0)
	s.wantAccount(name, false)
}

func doctorApproves(s *stand) {
	s.usher = s.start("USHER_MATRIX_ACCESS_TOKEN=" + s.AdminToken)
	want := 6
	if s.UsesMAS {
		want++ // its sign-in providers
	}
	if Call(s.T, http.MethodPost, s.URL+"/_synapse/admin/v1/users/@admin:localhost/override_ratelimit", Object{}, As(s.AdminToken)...).Status == http.StatusOK {
		want++ // on Synapse, that the account is exempt
	}
	before, findings := len(s.Accounts(s.T)), s.usher.Diagnose(s.T, tokens.Matrix)
	for _, finding := range findings {
		if finding.Level != health.OK {
			s.Errorf("%+v", finding)
		}
	}
	if made := len(s.Accounts(s.T)) - before; len(findings) != want || made != 0 {
		s.Errorf("%d findings and %d new accounts, want %d and none", len(findings), made, want)
	}
}

func doctorFindsWrongCredential(s *stand) {
	setting := "shared_secret"
	if s.usher.Config.Matrix.RelayToken != "" {
		setting = "relay_token"
	}
	if s.UsesMAS {
		setting = "mas_client_secret"
	}
	s.usher = s.start("USHER_MATRIX_" + strings.ToUpper(setting) + "=wrong")
	var fixes string
	for _, finding := range s.usher.Diagnose(s.T, tokens.Matrix) {
		if finding.Level == health.Problem {
			fixes += finding.Fix
		}
	}
	if !strings.Contains(fixes, "matrix."+setting) {
		s.Errorf("the fixes are %q", fixes)
	}
	invite := s.usher.Invite(s.T)
	if s.UsesMAS { // without the secret, not even the password can be checked
		Call(s.T, http.MethodPost, s.usher.URL+V3+"/register", Named(NewName())).Want(s.T, http.StatusServiceUnavailable, "M_UNKNOWN")
		return
	}
	Ready(s.T, s.usher.URL, Named(NewName())).Token(invite.Token).Want(s.T, http.StatusBadGateway, "M_UNKNOWN")
	WantCounts(s.T, s.usher, invite, 0, 0)
}

package matrixtest

import (
	"net/http"
	"strings"
	"sync"
)

func invitedClientLogsIn(s *stand) {
	invite, name := s.usher.Invite(s.T), NewName()
	done := Ready(s.T, s.usher.URL, Named(strings.ToUpper(name))).Token(invite.Token).OK(s.T)
	if done.UserID != "@"+name+":localhost" || done.HomeServer != "localhost" {
		s.Errorf("answer = %s", done.Body)
	}
	if who := Call(s.T, http.MethodGet, s.usher.URL+V3+"/account/whoami", nil, As(done.AccessToken)...).OK(s.T); who.UserID != done.UserID {
		s.Errorf("through the proxy, the token is %s's", who.UserID)
	}
	s.wantOneDevice(done)
	s.logIn(name)
	WantCounts(s.T, s.usher, invite, 0, 1)
	for _, secret := range []string{invite.Token, Password, done.AccessToken} {
		if strings.Contains(s.usher.Logged(), secret) {
			s.Errorf("the log has the secret %q", secret)
		}
	}
}

func homeserverIsClosed(s *stand) {
	name := NewName()
	params := Named(name)
	direct := &SignUp{tb: s.T, URL: s.URL, Session: Call(s.T, http.MethodPost, s.URL+V3+"/register", params).Session}
	direct.Send(Object{"type": StageDummy}, params)
	direct.Send(Object{"type": StageToken, "token": s.usher.Invite(s.T).Token}, params)
	s.wantAccount(name, false)
	Call(s.T, http.MethodGet, s.usher.URL+"/_synapse/admin/v1/register", nil).Want(s.T, http.StatusNotFound, "M_UNRECOGNIZED")
}

// The last request has only the device, which on Synapse discards the stored name.
func deviceIsAsAsked(s *stand) {
	name := NewName()
	done := Ready(s.T, s.usher.URL, Named(name)).Send(Object{"type": StageToken, "token": s.usher.Invite(s.T).Token},
		Object{"device_id": "PHONE", "initial_device_display_name": "My phone"}).OK(s.T)
	if devices := s.devices(done); len(devices) != 1 || devices[0].ID != "PHONE" || devices[0].Name != "My phone" || done.DeviceID != "PHONE" {
		s.Errorf("devices = %v after %s", devices, done.Body)
	}
	s.wantAccount(name, true)
}

func longDeviceNameIsCut(s *stand) {
	done := s.join(Object{"password": Password, "initial_device_display_name": strings.Repeat("é", 300)})
	if devices := s.devices(done); len(devices) != 1 || devices[0].Name != strings.Repeat("é", 100) {
		s.Errorf("devices = %v", devices)
	}
}

func inhibitLoginLeavesNoDevice(s *stand) {
	room, _ := s.newRoom("public_chat")
	for _, joined := range [][]string{nil, {room}} {
		name, invite := NewName(), s.usher.Invite(s.T, rooms(joined...))
		done := Ready(s.T, s.usher.URL, Object{"username": name, "password": Password, "inhibit_login": true}).Token(invite.Token).OK(s.T)
		if strings.Contains(done.Body, "access_token") || strings.Contains(done.Body, "device_id") {
			s.Errorf("answer = %s", done.Body)
		}
		login := s.logIn(name)
		s.wantOneDevice(login)
		s.wantRooms(login, joined...)
	}
}

func takenNameKeepsSession(s *stand) {
	name, invite := NewName(), s.usher.Invite(s.T)
	available := s.usher.URL + V3 + "/register/available?username=" + name
	Call(s.T, http.MethodGet, available, nil).OK(s.T)
	late := Ready(s.T, s.usher.URL, Named(name))
	s.join(Named(name))

	Call(s.T, http.MethodGet, available, nil).Want(s.T, http.StatusBadRequest, "M_USER_IN_USE")
	Call(s.T, http.MethodPost, s.usher.URL+V3+"/register", Named(name)).Want(s.T, http.StatusBadRequest, "M_USER_IN_USE")
	late.Token(invite.Token).Want(s.T, http.StatusBadRequest, "M_USER_IN_USE")
	WantCounts(s.T, s.usher, invite, 0, 0)
	late.Send(nil, Object{"username": NewName()}).OK(s.T)
	WantCounts(s.T, s.usher, invite, 0, 1)
}

// together runs n calls at once.
func together(n int, call func(int) Reply) []Reply {
	replies := make([]Reply, n)
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { replies[i] = call(i) })
	}
	group.Wait()
	return replies
}

func raceAdmitsExactlyTheLimit(s *stand) {
	invite, before := s.usher.Invite(s.T, Uses(3)), len(s.Accounts(s.T))
	var clients []*SignUp
	for range 50 {
		clients = append(clients, Ready(s.T, s.usher.URL, Named(NewName())))
	}
	admitted := 0
	for _, reply := range together(len(clients), func(n int) Reply { return clients[n].Token(invite.Token) }) {
		if reply.Status == http.StatusOK {
			admitted++
		} else {
			reply.Want(s.T, http.StatusUnauthorized, "M_UNAUTHORIZED")
		}
	}
	if made := len(s.Accounts(s.T)) - before; admitted != 3 || made != 3 {
		s.Errorf("%d clients got in and %d accounts exist, want 3", admitted, made)
	}
	WantCounts(s.T, s.usher, invite, 0, 3)
}

func repeatsCountOnce(s *stand) {
	invite, before := s.usher.Invite(s.T, Uses(2)), len(s.Accounts(s.T))
	client := Ready(s.T, s.usher.URL, Object{"password": Password})
	replies := together(4, func(int) Reply { return client.Token(invite.Token) })
	for _, reply := range append(replies, client.Token(invite.Token)) {
		if reply.OK(s.T).Body != replies[0].Body {
			s.Errorf("a repeat got %s, and the first %s", reply.Body, replies[0].Body)
		}
	}
	if made := len(s.Accounts(s.T)) - before; made != 1 {
		s.Errorf("%d accounts were made", made)
	}
	s.wantOneDevice(replies[0])
	WantCounts(s.T, s.usher, invite, 0, 1)
}

func deletionStopsSignUp(s *stand) {
	name, invite := NewName(), s.usher.Invite(s.T)
	client := Ready(s.T, s.usher.URL, Object{"username": name})
	client.Token(invite.Token).Want(s.T, http.StatusBadRequest, "M_MISSING_PARAM")
	WantCounts(s.T, s.usher, invite, 1, 0)
	if err := s.usher.Ledger.Delete(s.Context(), invite.ID); err != nil {
		s.Fatal(err)
	}
	client.Send(nil, Named(name)).Want(s.T, http.StatusUnauthorized, "M_UNAUTHORIZED")
	s.wantAccount(name, false)
	client.Token(s.usher.Invite(s.T).Token).OK(s.T)
}

func roomsAreJoined(s *stand) {
	public, publicAlias := s.newRoom("public_chat")
	private, privateAlias := s.newRoom("private_chat")

	invite := s.usher.Invite(s.T, rooms("#nowhere:localhost", private, publicAlias))
	s.wantRooms(Ready(s.T, s.usher.URL, Named(NewName())).Token(invite.Token).OK(s.T), public)
	if w := s.redemption(invite).Warning; !strings.Contains(w, private) || !strings.Contains(w, "#nowhere") || strings.Contains(w, publicAlias) {
		s.Errorf("warning = %q, want the two rooms that failed", w)
	}

	s.usher = s.start("USHER_MATRIX_ACCESS_TOKEN=" + s.AdminToken)
	invite = s.usher.Invite(s.T, rooms(privateAlias, public))
	s.wantRooms(Ready(s.T, s.usher.URL, Named(NewName())).Token(invite.Token).OK(s.T), public, private)
	if warning := s.redemption(invite).Warning; warning != "" {
		s.Errorf("warning = %q", warning)
	}
}

func bridgesPassThrough(s *stand) {
	register := func(name string, headers ...string) Reply {
		return Call(s.T, http.MethodPost, s.usher.URL+V3+"/register", Object{
			"type": "m.login.application_service", "username": name, "password": Password, "auth": Object{"type": StageDummy},
		}, headers...)
	}
	name := "bridge_" + NewName()
	register(name).Want(s.T, http.StatusUnauthorized, "M_MISSING_TOKEN")
	for _, token := range []string{"wrong", s.AdminToken} {
		if reply := register(name, As(token)...); reply.Status/100 != 4 {
			s.Errorf("without the bridge's token: %d %s", reply.Status, reply.Body)
		}
	}
	s.wantAccount(name, false)
	register(name, As(s.BridgeToken)...).OK(s.T)
	s.wantAccount(name, true)
}

func adminsManageTokens(s *stand) {
	list, invite := s.usher.URL+"/_synapse/admin/v1/registration_tokens", s.usher.Invite(s.T)
	if body := Call(s.T, http.MethodGet, list, nil, As(s.AdminToken)...).OK(s.T).Body; !strings.Contains(body, invite.Token) {
		s.Errorf("the admin's list is %s", body)
	}
	Call(s.T, http.MethodGet, list, nil, As(s.join(Named(NewName())).AccessToken)...).Want(s.T, http.StatusForbidden, "M_FORBIDDEN")
	Call(s.T, http.MethodGet, list, nil, As(s.BridgeToken)...).Want(s.T, http.StatusForbidden, "M_FORBIDDEN")
	Call(s.T, http.MethodGet, list, nil, As("wrong")...).Want(s.T, http.StatusUnauthorized, "M_UNKNOWN_TOKEN")
	s.gateway.Set(Down)
	Call(s.T, http.MethodGet, list, nil, As(s.AdminToken)...).Want(s.T, http.StatusServiceUnavailable, "M_UNKNOWN")
}

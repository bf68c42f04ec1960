package matrixtest

import (
	"net/http"
	"slices"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// Target is a homeserver named localhost that is closed to all but usher.
type Target struct {
	URL string
	// Settings are the variables that make usher use it.
	Settings []string
	// UsesMAS means that Matrix Authentication Service is at URL too.
	UsesMAS bool
	// AdminToken is a server admin's. BridgeToken is that of an application
	// service which owns the names that begin with "bridge_".
	AdminToken, BridgeToken string
	// OtherAdmin names an admin besides "admin", whose token that is. HidesAdmins
	// means that the server has no call that tells them from other accounts.
	OtherAdmin  string
	HidesAdmins bool
	// Accounts lists the names that really exist.
	Accounts func(testing.TB) []string
}

// Suite proves that a back end keeps usher's promises.
func Suite(t *testing.T, target Target) {
	for _, test := range []struct {
		name string
		run  func(*stand)
	}{
		{"an invited client ends up logged in", invitedClientLogsIn},
		{"the homeserver admits nobody by itself", homeserverIsClosed},
		{"the device is the one asked for", deviceIsAsAsked},
		{"a long device name is cut short", longDeviceNameIsCut},
		{"inhibit_login leaves no device", inhibitLoginLeavesNoDevice},
		{"a taken name leaves the session usable", takenNameKeepsSession},
		{"a race for three uses makes three accounts", raceAdmitsExactlyTheLimit},
		{"repeats of the final request count once", repeatsCountOnce},
		{"deleting the invite mid-flow makes no account", deletionStopsSignUp},
		{"rooms are joined, and failures recorded", roomsAreJoined},
		{"the web form makes an account", webFormSignsUp},
		{"a homeserver that is down costs no use", outageCostsNoUse},
		{"a retry finds the account of a lost answer", retryFindsLostAccount},
		{"a lost answer is settled by asking", lostAnswerIsSettled},
		{"a lost request frees its use in the end", lostRequestFreesUse},
		{"only the homeserver approves bridges", bridgesPassThrough},
		{"only admins of the homeserver manage tokens", adminsManageTokens},
		{"a reset replaces the password and ends the sessions", resetReplacesPassword},
		{"a reset spares admins and makes no account", resetSparesAdminsAndMakesNoAccount},
		{"a reset names the right that usher lacks", resetNamesWhatItLacks},
		{"the doctor finds no problem and makes no account", doctorApproves},
		{"the doctor finds a wrong credential", doctorFindsWrongCredential},
	} {
		t.Run(test.name, func(t *testing.T) {
			s := &stand{T: t, Target: target, gateway: NewGateway(t, target.URL)}
			s.usher = s.start()
			test.run(s)
		})
	}
}

// stand is one test's usher, with a gateway to the target.
type stand struct {
	*testing.T
	Target
	gateway *Gateway
	usher   *testapp.Usher
}

func (s *stand) start(settings ...string) *testapp.Usher {
	s.Helper()
	if s.UsesMAS {
		settings = append(settings, "USHER_MATRIX_MAS_URL="+s.gateway.URL)
	}
	return testapp.Start(s.T, slices.Concat(s.Settings, []string{"USHER_MATRIX_HOMESERVER_URL=" + s.gateway.URL}, settings)...)
}

// join signs up with a new invite, and must succeed.
func (s *stand) join(params Object) Reply {
	s.Helper()
	return Ready(s.T, s.usher.URL, params).Token(s.usher.Invite(s.T).Token).OK(s.T)
}

func (s *stand) logIn(name string) Reply {
	s.Helper()
	return LogIn(s.T, s.URL, name, Password).OK(s.T)
}

// devices returns the devices of a login's account.
func (s *stand) devices(login Reply) []fakeDevice {
	s.Helper()
	AwaitRooms(s.T, s.usher)
	var list struct{ Devices []fakeDevice }
	Call(s.T, http.MethodGet, s.URL+V3+"/devices", nil, As(login.AccessToken)...).OK(s.T).Decode(s.T, &list)
	return list.Devices
}

func (s *stand) wantOneDevice(login Reply) {
	s.Helper()
	if devices := s.devices(login); len(devices) != 1 || devices[0].ID != login.DeviceID {
		s.Errorf("devices = %v, want %s alone", devices, login.DeviceID)
	}
}

// newRoom returns the id and the alias of a room of the admin's.
func (s *stand) newRoom(preset string) (roomID, alias string) {
	s.Helper()
	var room struct {
		ID string `json:"room_id"`
	}
	alias = NewName()
	Call(s.T, http.MethodPost, s.URL+V3+"/createRoom", Object{"preset": preset, "room_alias_name": alias}, As(s.AdminToken)...).OK(s.T).Decode(s.T, &room)
	return room.ID, "#" + alias + ":localhost"
}

func (s *stand) wantRooms(login Reply, want ...string) {
	s.Helper()
	AwaitRooms(s.T, s.usher)
	var list struct {
		Rooms []string `json:"joined_rooms"`
	}
	Call(s.T, http.MethodGet, s.URL+V3+"/joined_rooms", nil, As(login.AccessToken)...).OK(s.T).Decode(s.T, &list)
	if !slices.Equal(slices.Sorted(slices.Values(list.Rooms)), slices.Sorted(slices.Values(want))) {
		s.Errorf("rooms = %v, want %v", list.Rooms, want)
	}
}

func (s *stand) redemption(invite tokens.Invite) tokens.Redemption {
	s.Helper()
	return Redemption(s.T, s.usher, invite)
}

func (s *stand) wantAccount(name string, exists bool) {
	s.Helper()
	if slices.Contains(s.Accounts(s.T), name) != exists {
		s.Errorf("the homeserver has %s: %t, want %t", name, !exists, exists)
	}
}

func rooms(list ...string) func(*tokens.Draft) { return func(d *tokens.Draft) { d.Rooms = list } }

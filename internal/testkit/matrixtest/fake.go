package matrixtest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/web"
)

// The fake's credentials.
const (
	FakeSecret      = "fake-shared-secret"
	FakeRelayToken  = "fake-private-token"
	fakeBridgeToken = "fake-bridge-token"
)

// FakeOptions choose what a Fake is like.
type FakeOptions struct {
	// Flows turn /register on, and make usher relay to it.
	Flows [][]string
	// FixedDevice ignores the device that is asked for, and has the admin call for passwords, as Dendrite does.
	FixedDevice bool
	// MAS hands the accounts to a fake Matrix Authentication Service.
	MAS *MAS
	// Overrides answer for patterns of [http.ServeMux] in place of the fake.
	Overrides map[string]http.HandlerFunc
}

// Fake is a homeserver in memory that behaves like Synapse.
type Fake struct {
	Target
	options FakeOptions

	mu           sync.Mutex
	passwords    map[string]string // by name
	displayNames map[string]string
	devices      map[string]fakeDevice
	rooms        map[string]*fakeRoom
	sessions     map[string][]string // the completed stages
	validated    map[string]bool     // by sid
	requests     []string
}

type fakeDevice struct {
	user string
	ID   string `json:"device_id"`
	Name string `json:"display_name"`
}

// fakeRequest has the fields of every body that the fake reads.
type fakeRequest struct {
	*http.Request `json:"-"`
	caller        string

	Username, Password, Nonce, MAC, Type, Preset, SID, Token string

	Identifier   struct{ User string }
	DeviceID     string `json:"device_id"`
	DisplayName  string `json:"initial_device_display_name"`
	InhibitLogin bool   `json:"inhibit_login"`
	RefreshToken bool   `json:"refresh_token"`
	UserID       string `json:"user_id"`
	NewPassword  string `json:"new_password"`
	LogOut       *bool  `json:"logout_devices"`
	OwnName      string `json:"displayname"`
	Alias        string `json:"room_alias_name"`
	Auth         struct {
		Type, Session, Token, Response string
		Creds                          struct{ SID string } `json:"threepid_creds"`
	}
}

// fakeHandler returns a [*refusal], a [Challenge], a page or a success.
type fakeHandler func(fakeRequest) any

// NewFake starts a fake homeserver named localhost.
func NewFake(tb testing.TB, options FakeOptions) *Fake {
	tb.Helper()
	f := &Fake{
		options: options, passwords: map[string]string{}, displayNames: map[string]string{}, devices: map[string]fakeDevice{}, rooms: map[string]*fakeRoom{},
		sessions: map[string][]string{}, validated: map[string]bool{},
	}
	f.devices[fakeBridgeToken] = fakeDevice{user: "bridge_bot"}
	mux := http.NewServeMux()
	routes := map[string]fakeHandler{"/": func(fakeRequest) any { return refuse(http.StatusNotFound, "M_UNRECOGNIZED", "Unrecognized request") }}
	for _, some := range []map[string]fakeHandler{f.accountRoutes(), f.registerRoutes(), f.roomRoutes(), f.resetRoutes()} {
		maps.Copy(routes, some)
	}
	if options.MAS != nil {
		f.mountMAS(mux)
		maps.DeleteFunc(routes, func(pattern string, _ fakeHandler) bool {
			return strings.HasSuffix(pattern, "/_synapse/admin/v1/register")
		})
		routes["GET /_matrix/client/v1/auth_metadata"] = func(r fakeRequest) any {
			return Object{"issuer": "http://" + cmp.Or(r.Header.Get("X-Forwarded-Host"), r.Host) + "/"}
		}
	}
	for pattern, handler := range routes {
		if options.Overrides[pattern] == nil {
			mux.Handle(pattern, f.serve(handler))
		}
	}
	for pattern, handler := range options.Overrides {
		mux.Handle(pattern, handler)
	}
	server := httptest.NewServer(mux)
	tb.Cleanup(server.Close)

	credential := "USHER_MATRIX_SHARED_SECRET=" + FakeSecret
	if options.Flows != nil {
		credential = "USHER_MATRIX_RELAY_TOKEN=" + FakeRelayToken
	}
	f.Target = Target{
		URL: server.URL, Settings: []string{"USHER_MATRIX_SERVER_NAME=localhost", "USHER_MATRIX_HOMESERVER_URL=" + server.URL, credential},
		BridgeToken: fakeBridgeToken, AdminToken: f.AddAccount("admin"), OtherAdmin: fakeOtherAdmin, HidesAdmins: options.FixedDevice,
		Accounts: func(testing.TB) []string {
			f.mu.Lock()
			defer f.mu.Unlock()
			return slices.Sorted(maps.Keys(f.passwords))
		},
	}
	f.AddAccount(fakeOtherAdmin)
	if f.UsesMAS = options.MAS != nil; f.UsesMAS {
		f.Settings = append(f.Settings[:2],
			"USHER_MATRIX_MAS_URL="+server.URL, "USHER_MATRIX_MAS_CLIENT_ID="+fakeClientID, "USHER_MATRIX_MAS_CLIENT_SECRET="+fakeClientSecret)
	}
	return f
}

// AddAccount makes an account with [Password] without usher, and returns an access token.
func (f *Fake) AddAccount(name string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	if m := f.options.MAS; m != nil {
		m.users[name] = masUser{id: newULID()}
	}
	return f.makeAccount(name, fakeRequest{Password: Password}).(Object)["access_token"].(string)
}

func (f *Fake) serve(handler fakeHandler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		request := fakeRequest{Request: r}
		_ = json.Unmarshal(body, &request) // a form, or no body
		f.mu.Lock()
		defer f.mu.Unlock()
		f.requests = append(f.requests, r.Method+" "+r.RequestURI+" from "+r.Header.Get("X-Forwarded-For")+" "+string(body))
		request.caller = f.devices[web.Bearer(r)].user
		switch answer := handler(request).(type) {
		case *refusal:
			web.WriteJSON(w, answer.Status, answer)
		case Challenge:
			web.WriteJSON(w, http.StatusUnauthorized, answer)
		case string:
			_, _ = io.WriteString(w, answer)
		default:
			web.WriteJSON(w, http.StatusOK, answer)
		}
	}
}

// Requests returns those that contain text, as "METHOD target from address body".
func (f *Fake) Requests(text string) []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(f.requests), func(request string) bool { return !strings.Contains(request, text) })
}

func (f *Fake) logIn(name string, r fakeRequest) Object {
	device, token := fakeDevice{name, r.DeviceID, r.DisplayName}, random.Secret()
	if device.ID == "" {
		device.ID = random.Text(10)
	}
	maps.DeleteFunc(f.devices, func(_ string, old fakeDevice) bool { return old.user == name && old.ID == device.ID })
	f.devices[token] = device
	login := Object{"user_id": "@" + name + ":localhost", "access_token": token, "device_id": device.ID}
	if r.RefreshToken {
		login["refresh_token"] = random.Secret()
	}
	return login
}

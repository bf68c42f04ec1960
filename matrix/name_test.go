package matrix_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/matrix"
	"github.com/usher-invites/usher/tokens"
)

func TestTypedNames(t *testing.T) {
	service := &matrix.Service{ServerName: "example.org"}
	for typed, want := range map[string]string{
		"Alice": "alice", "\t@bob:example.org\n": "bob", "a.b_c=d-e/f+g": "a.b_c=d-e/f+g", "007x": "007x",
		"": "", "007": "", "_bridge": "", "@bob:other.org": "", "\u212aelvin": "", "a\nb": "", strings.Repeat("a", 243): "",
	} {
		if got, err := service.Name(typed); got != want || errors.Is(err, account.ErrBadName) != (want == "") {
			t.Errorf("Name(%q) = %q, %v, want %q", typed, got, err, want)
		}
	}
}

func TestDraftsAreTidied(t *testing.T) {
	draft := tokens.Draft{Services: []tokens.Service{tokens.Matrix}, Username: "Carol", Rooms: []string{
		"#lobby", " #lobby:example.org", "https://matrix.to/#/%23far:other.org?via=other.org", "!hashonly", "!old:other.org:8448",
		"https://matrix.to/#/!far?via=a.org&via=no/server&via=b.org:8448", "!far", "matrix:roomid/uri?via=c.org", "!kept?via=d.org",
	}}
	want := []string{"#lobby:example.org", "#far:other.org", "!hashonly", "!old:other.org:8448",
		"!far?via=a.org&via=b.org:8448", "!uri?via=c.org", "!kept?via=d.org"}
	if err := matrix.TidyDraft(&draft, "example.org"); err != nil || draft.Username != "carol" || !slices.Equal(draft.Rooms, want) {
		t.Errorf("draft = %+v, %v", draft, err)
	}
	for _, room := range []string{"", "lobby", "#", "#a b", "#a:", "#a:no/server", "https://matrix.to/#/@user:example.org"} {
		draft.Rooms = []string{room}
		if field, _ := errors.AsType[*tokens.FieldError](matrix.TidyDraft(&draft, "example.org")); field == nil || field.Field != "rooms" {
			t.Errorf("the room %q gave %v", room, field)
		}
	}
	for service, refused := range map[tokens.Service]bool{tokens.Matrix: true, tokens.XMPP: false} {
		if err := matrix.TidyDraft(&tokens.Draft{Services: []tokens.Service{service}, Username: "zoë"}, "example.org"); (err != nil) != refused {
			t.Errorf("zoë on %s: %v", service, err)
		}
	}
}

func TestSettingsThatCannotWorkNameTheCause(t *testing.T) {
	const server, name = "USHER_MATRIX_HOMESERVER_URL=http://127.0.0.1:8008", "USHER_MATRIX_SERVER_NAME=example.org"
	for want, settings := range map[string][]string{
		"matrix.server_name: set it":    {server, "USHER_MATRIX_SHARED_SECRET=s"},
		"is not a server name":          {"USHER_MATRIX_SERVER_NAME=https://example.org"},
		"matrix.homeserver_url: set it": {name, "USHER_MATRIX_SHARED_SECRET=s"},
		"matrix.rooms: \"lobby\"":       {name, "USHER_MATRIX_ROOMS=#hall,lobby"},
		"needs either":                  {server, name},
		"not both":                      {server, name, "USHER_MATRIX_SHARED_SECRET=s", "USHER_MATRIX_RELAY_TOKEN=t"},
	} {
		if _, err := app.LoadConfig("", settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: %v, want %q", settings, err, want)
		}
	}
}

func TestTheDoctorLooksUpNoNameThatIsReservedForExamples(t *testing.T) {
	for name, want := range map[string]bool{"localhost": true, "Example.org:8448": true, "chat.example.com": true, "a.test": true, "myexample.org": false} {
		if matrix.IsReservedName(name) != want {
			t.Errorf("%s is reserved: %t", name, !want)
		}
	}
}

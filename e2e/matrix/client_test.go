package matrix_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"maunium.net/go/mautrix"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// register signs up through usher with the mautrix client.
func register(t *testing.T, url, name, token string) (*mautrix.RespRegister, error) {
	client, err := mautrix.NewClient(url, "", "")
	harness.Must(t, err)
	request := &mautrix.ReqRegister[any]{Username: name, Password: mt.Password}
	_, challenge, err := client.Register(t.Context(), request)
	if challenge == nil {
		return nil, err
	}
	request.Auth = mt.Object{"type": mt.StageToken, "session": challenge.Session, "token": token}
	done, _, err := client.Register(t.Context(), request)
	return done, err
}

func TestMautrixJoinsDendriteThroughTheBinary(t *testing.T) {
	h := harness.StartDendrite(t)
	room, err := h.NewAccount(t, "host", false).CreateRoom(t.Context(), &mautrix.ReqCreateRoom{Preset: "public_chat", RoomAliasName: "lobby"})
	harness.Must(t, err)
	u := harness.StartUsher(t, h.Settings()...)
	invite := u.Invite(t, "--room", "#lobby", "--room", "#nowhere")

	if _, err := register(t, h.URL, "mallory", invite.Token); !errors.Is(err, mautrix.MForbidden) {
		t.Errorf("registering at Dendrite itself: %v", err)
	}
	if done, err := register(t, u.URL, "alice", invite.Token); done == nil {
		t.Fatalf("registering through usher: %v", err)
	}
	alice, err := h.Login(t, "alice", mt.Password)
	harness.Must(t, err)
	harness.Await(t, func() error {
		if shown := u.Run(t, "invite", "show", invite.ID); !strings.Contains(shown, "could not join #nowhere:localhost") {
			return fmt.Errorf("invite show does not tell of the room that failed:\n%s", shown)
		}
		return nil
	})
	joined, err := alice.JoinedRooms(t.Context())
	harness.Must(t, err)
	if len(joined.JoinedRooms) != 1 || joined.JoinedRooms[0] != room.RoomID {
		t.Errorf("alice is in %v, want %s", joined.JoinedRooms, room.RoomID)
	}
	output, err := u.Command(t, "invite", "create", "--room", "#lobby", "--room", "#nowhere").CombinedOutput()
	if err != nil || !strings.HasSuffix(string(output), "\nWarning: The room #nowhere:localhost does not exist.\n") {
		t.Errorf("invite create does not warn of the room: %v\n%s", err, output)
	}

	alice.HomeserverURL, err = url.Parse(u.URL)
	harness.Must(t, err)
	first, err := alice.SyncRequest(t.Context(), 0, "", "", false, "")
	harness.Must(t, err)
	_, err = alice.SyncRequest(t.Context(), 500, first.NextBatch, "", false, "")
	harness.Must(t, err)
}

func TestASignUpSurvivesKillsOfUsherAndDendrite(t *testing.T) {
	h := harness.StartDendrite(t)
	u := harness.StartUsher(t, append(h.Settings(), "USHER_TERMS_URL=https://example.org/terms")...)
	invite, client := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alice"))
	client.Token(invite.Token).Want(t, http.StatusUnauthorized, "")
	h.Kill()
	u.Kill()
	u.Start(t)
	client.Stage(mt.StageTerms).Want(t, http.StatusServiceUnavailable, "M_UNKNOWN")
	if shown := u.Show(t, invite.ID); shown.Pending+shown.Completed != 0 {
		t.Errorf("while Dendrite is down: %+v", shown)
	}
	h.Start(t)
	client.Send(nil, nil).OK(t)
	if names := h.Accounts(t); !slices.Equal(names, []string{"alice"}) {
		t.Errorf("accounts = %v", names)
	}
}

func TestSynadmManagesTokens(t *testing.T) {
	program, u := harness.Program(t, "synadm", "Debian's synadm"), harness.StartUsher(t)
	home := t.TempDir()
	settings := filepath.Join(home, "synadm.yaml")
	harness.Must(t, os.WriteFile(settings, fmt.Appendf(nil, "user: admin\ntoken: %s\nbase_url: %s\nformat: json\n",
		u.Run(t, "admin", "key", "create", "synadm"), u.URL), 0o600))
	regtok := func(want string, args ...string) {
		t.Helper()
		cmd := testproc.Command(program, append([]string{"--batch", "-c", settings, "regtok"}, args...)...)
		cmd.Env = []string{"HOME=" + home, "PATH=/usr/bin:/bin"}
		if output, err := cmd.CombinedOutput(); err != nil || !strings.Contains(strings.Join(strings.Fields(string(output)), ""), want) {
			t.Errorf("synadm regtok %v: %v\n%s\nwant %s", args, err, output, want)
		}
	}
	regtok(`"uses_allowed":null`, "new")
	regtok(`"token":"club"`, "new", "--token", "club", "--uses-allowed", "3")
	regtok(`"token":"club"`, "list", "--valid")
	regtok(`"uses_allowed":3`, "details", "club")
	regtok(`"expiry_time":4781243146000`, "update", "club", "--uses-allowed", "-1", "--expiry-ts", "4781243146000")
	if shown := u.Show(t, "club"); shown.UsesAllowed != nil || shown.ExpiresAt == nil {
		t.Errorf("after the update: %+v", shown)
	}
	regtok("successfullydeleted", "delete", "club")
	regtok("M_NOT_FOUND", "details", "club")
}

package matrix_test

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/account"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/testkit/testproc"
	"github.com/usher-invites/usher/tokens"
)

// roomServer is a fake homeserver that answers the calls of the job as it is told.
type roomServer struct {
	*mt.Fake
	mu      sync.Mutex
	answers map[string]int // statuses, by the end of a path
	calls   []string
	stalls  sync.Map // channels that a call waits for, by the end of its path
}

func newRoomServer(t *testing.T, answers map[string]int) *roomServer {
	s := &roomServer{answers: answers}
	serve := func(w http.ResponseWriter, r *http.Request) {
		call := r.URL.Path[strings.LastIndex(r.URL.Path, "/")+1:]
		if stalled, ok := s.stalls.LoadAndDelete(call); ok {
			<-stalled.(chan struct{})
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.calls = append(s.calls, strings.Join(append([]string{call}, r.URL.Query()["via"]...), " via "))
		if status := s.answers[call]; status != 0 {
			w.WriteHeader(status)
			_, _ = fmt.Fprintf(w, `{"errcode":"M_UNKNOWN","error":"it says %d","retry_after_ms":60000}`, status)
			return
		}
		_, _ = io.WriteString(w, "{}")
	}
	s.Fake = mt.NewFake(t, mt.FakeOptions{Overrides: map[string]http.HandlerFunc{
		"POST " + mt.V3 + "/join/{room}": serve, "POST " + mt.V3 + "/logout": serve,
		"POST " + mt.V3 + "/rooms/{room}/invite": serve, "PUT " + mt.V3 + "/profile/{user}/displayname": serve,
	}})
	return s
}

// stall keeps the next such call waiting until answer is called.
func (s *roomServer) stall(t *testing.T, call string) (answer func()) {
	stalled := make(chan struct{})
	s.stalls.Store(call, stalled)
	answer = sync.OnceFunc(func() { close(stalled) })
	t.Cleanup(answer)
	return answer
}

// want waits for these calls since the last check, and for the job to rest. Then
// the server answers anew.
func (s *roomServer) want(t *testing.T, u *testapp.Usher, next map[string]int, calls ...string) {
	t.Helper()
	err := testproc.Await(time.Minute, func() error {
		var leased int
		err := u.DB.Read(t.Context()).Row(`SELECT count(*) FROM matrix_welcomes WHERE lease <> ''`).Scan(&leased)
		s.mu.Lock()
		defer s.mu.Unlock()
		if err != nil || leased > 0 || !slices.Equal(s.calls, calls) {
			return fmt.Errorf("calls = %q, want %q; %d jobs are running: %w", s.calls, calls, leased, err)
		}
		s.calls, s.answers = nil, next
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func signUpOnThePage(t *testing.T, u *testapp.Usher, displayName string, rooms ...string) tokens.Invite {
	t.Helper()
	invite, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: u.Invite(t, func(d *tokens.Draft) { d.Rooms = rooms }).Token})
	if err == nil {
		_, err = u.Account(t, tokens.Matrix).SignUp(t.Context(),
			account.Request{Ticket: ticket, Invite: invite, Name: mt.NewName(), Password: mt.Password, DisplayName: displayName})
	}
	if err != nil {
		t.Fatal(err)
	}
	return invite
}

func later(t *testing.T, u *testapp.Usher, wait time.Duration) {
	u.Clock.Advance(wait)
	u.RunJob(t, "join Matrix rooms")
}

func wantWarning(t *testing.T, u *testapp.Usher, invite tokens.Invite, want string) {
	t.Helper()
	mt.AwaitRooms(t, u)
	if got := mt.Redemption(t, u, invite).Warning; got != want {
		t.Errorf("warning = %q, want %q", got, want)
	}
}

func TestAnotherNodeWaitsOutARateLimitAndKeepsTheOrder(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		server := newRoomServer(t, map[string]int{"!b": 429})
		settings := append([]string{"USHER_DATABASE=" + source(t)}, server.Settings...)
		first := testapp.Start(t, settings...)
		invite := signUpOnThePage(t, first, "Zoë", "!a", "!b", "https://matrix.to/#/!c?via=far.example")
		server.want(t, first, nil, "displayname", "!a", "!b")
		first.Stop()

		second := testapp.StartAt(t, first.Clock, settings...)
		later(t, second, 59*time.Second)
		server.want(t, second, map[string]int{"logout": 502})
		later(t, second, time.Second)
		server.want(t, second, nil, "!b", "!c via far.example", "logout")
		later(t, second, 5*time.Second)
		server.want(t, second, nil, "logout")
		wantWarning(t, second, invite, "")
	})
}

func TestASignUpLeavesASlowRoomToOneNode(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		server := newRoomServer(t, nil)
		settings := append([]string{"USHER_DATABASE=" + source(t)}, server.Settings...)
		first := testapp.Start(t, settings...)
		second := testapp.StartAt(t, first.Clock, settings...)
		answer := server.stall(t, "!slow")
		invite := signUpOnThePage(t, first, "", "!slow")
		second.RunJob(t, "join Matrix rooms")
		answer()
		server.want(t, first, nil, "!slow", "logout")
		wantWarning(t, first, invite, "")
	})
}

func TestACrowdsRoomsAreJoinedAFewAtATime(t *testing.T) {
	const people, atOnce = 24, 16 // 8 for the sign-ups themselves, and 8 in the background
	server := newRoomServer(t, nil)
	u := testapp.Start(t, server.Settings...)
	var answers []func()
	var crowd sync.WaitGroup
	for n := range people {
		room := fmt.Sprint("!slow", n)
		answers = append(answers, server.stall(t, room))
		crowd.Go(func() { signUpOnThePage(t, u, "", room) })
	}
	crowd.Wait()
	asked := func() int {
		count := people
		for range server.stalls.Range {
			count--
		}
		return count
	}
	if asked() > atOnce {
		t.Errorf("the homeserver has %d joins at once, want at most %d", asked(), atOnce)
	}
	for _, answer := range answers {
		answer()
	}
	mt.AwaitRooms(t, u)
	if asked() != people {
		t.Errorf("%d of %d rooms were joined", asked(), people)
	}
}

// The device may be gone by then, and rooms that were tried again would count as failed.
func TestANodeThatHangsAtTheLastStepLeavesOnlyThatStep(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		server := newRoomServer(t, nil)
		settings := append([]string{"USHER_DATABASE=" + source(t)}, server.Settings...)
		first := testapp.Start(t, settings...)
		second := testapp.StartAt(t, first.Clock, settings...)
		server.stall(t, "logout")
		invite := signUpOnThePage(t, first, "Zoë", "!a")
		err := testproc.Await(time.Minute, func() error {
			if _, toCome := server.stalls.Load("logout"); !toCome {
				later(t, second, time.Minute)
			}
			var left int
			if err := second.DB.Read(t.Context()).Row(`SELECT count(*) FROM matrix_welcomes`).Scan(&left); err != nil || left > 0 {
				return fmt.Errorf("%d jobs are left: %w", left, err)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		server.want(t, second, nil, "displayname", "!a", "logout")
		wantWarning(t, second, invite, "")
	})
}

func TestAFailingRoomHoldsUpNoOtherAndIsGivenUp(t *testing.T) {
	failing := map[string]int{"displayname": 400, "!down": 502}
	server := newRoomServer(t, failing)
	u := testapp.Start(t, server.Settings...)
	invite := signUpOnThePage(t, u, "Zoë", "!down", "!up")
	server.want(t, u, failing, "displayname", "!down", "!up", "!down")
	for range 5 {
		later(t, u, time.Hour)
		server.want(t, u, failing, "!down")
	}
	later(t, u, time.Hour)
	server.want(t, u, nil, "!down", "logout")
	const warning = "could not set the display name: it says 400; could not join !down: the homeserver kept failing (it says 502)"
	wantWarning(t, u, invite, warning)
}

func TestSomeoneWhoLoggedOutIsInvitedInstead(t *testing.T) {
	server := newRoomServer(t, map[string]int{"!a": 401})
	u := testapp.Start(t, append(server.Settings, "USHER_MATRIX_ACCESS_TOKEN="+server.AdminToken)...)
	invite := signUpOnThePage(t, u, "", "!a")
	server.want(t, u, nil, "!a", "invite")
	wantWarning(t, u, invite, "could not join !a: usher has no login for the account, and sent an invitation instead")
}

func TestDefaultRoomsAreForInvitesThatNameNone(t *testing.T) {
	server := newRoomServer(t, nil)
	u := testapp.Start(t, append(server.Settings, "USHER_MATRIX_ROOMS=#lobby,!far?via=far.example")...)
	invite := signUpOnThePage(t, u, "")
	server.want(t, u, nil, "#lobby:localhost", "!far via far.example", "logout")
	signUpOnThePage(t, u, "", "!own")
	server.want(t, u, nil, "!own", "logout")
	want := []account.Room{
		{Address: "#lobby:localhost", URL: "https://matrix.to/#/%23lobby:localhost"}, {Address: "!far", URL: "https://matrix.to/#/%21far?via=far.example"},
	}
	if got := u.Account(t, tokens.Matrix).(account.Homeserver).Rooms(invite); !slices.Equal(got, want) {
		t.Errorf("the pages get %v", got)
	}
}

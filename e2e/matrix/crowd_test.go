package matrix_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testproc"
	"github.com/usher-invites/usher/tokens"
)

// crowd is a school class.
const crowd = 30

// The cases mostly wait for Synapse's limits, so they run side by side, and beside
// every other test of the package.
func TestCrowdsUnderSynapsesShippedLimits(t *testing.T) {
	h := harness.StartSynapse(t, harness.SynapseOptions{Tokens: true, ShippedLimits: true})
	var cases sync.WaitGroup
	for name, run := range map[string]func(*testing.T, *harness.Synapse){
		"two private rooms, across a crash":        crowdGetsItsRooms,
		"the doctor's advice lifts the limit":      exemptionLiftsTheLimit,
		"one address, through the relay":           crowdAtOneAddress,
		"the shared secret avoids a throttled way": secretAvoidsTheThrottle,
	} {
		cases.Go(func() { t.Run(name, func(t *testing.T) { run(t, h) }) })
	}
	t.Parallel() // last, or the cases would not begin until the serial tests have ended
	cases.Wait()
}

func together(n int, visit func(visitor int)) {
	var visitors sync.WaitGroup
	for visitor := range n {
		visitors.Go(func() { visit(visitor) })
	}
	visitors.Wait()
}

// signUpAtOnce has a shared-secret usher make an account in one request.
func signUpAtOnce(t *testing.T, usherURL, name, token string, from []string) {
	body := mt.Object{"username": name, "password": mt.Password, "inhibit_login": true, "auth": mt.Object{"type": mt.StageToken, "token": token}}
	if reply := mt.Call(t, http.MethodPost, usherURL+mt.V3+"/register", body, from...); reply.Status != http.StatusOK {
		t.Errorf("%s got %d %s", name, reply.Status, reply.Body)
	}
}

// awaitAll waits for as long as new members keep arriving.
func awaitAll(t *testing.T, host *mautrix.Client, rooms []id.RoomID, want int) {
	t.Helper()
	for joined, since := 0, time.Now(); joined < want; time.Sleep(2 * time.Second) {
		if now := newcomers(t, host, rooms...); now > joined {
			joined, since = now, time.Now()
		} else if time.Since(since) > harness.Timeout {
			t.Fatalf("%d of %d joins", joined, want)
		}
	}
}

// Synapse allows an account 10 invitations and then one in 5 seconds, so this takes over 4 minutes.
func crowdGetsItsRooms(t *testing.T, h *harness.Synapse) {
	host := h.NewAccount(t, "teacher", false)
	private := mautrix.ReqCreateRoom{Preset: "private_chat"}
	rooms := []id.RoomID{newRoom(t, host, private), newRoom(t, host, private)}
	u := harness.StartUsher(t, bySecret(h.Homeserver, "USHER_MATRIX_ACCESS_TOKEN="+host.AccessToken)...)
	invite := u.Invite(t, "--uses", fmt.Sprint(crowd), "--room", rooms[0].String(), "--room", rooms[1].String())
	var waits []time.Duration
	for visitor := range crowd {
		began := time.Now()
		signUpAtOnce(t, u.URL, fmt.Sprint("pupil", visitor), invite.Token, mt.From(visitor))
		waits = append(waits, time.Since(began))
	}
	joined := newcomers(t, host, rooms...)
	t.Logf("the longest sign-up took %s, and %d joins were done after the last", slices.Max(waits), joined)
	if joined == 2*crowd {
		t.Error("the sign-ups waited for all their rooms, or the limits are off")
	}
	u.Kill()
	u.Start(t)
	awaitAll(t, host, rooms, 2*crowd)
	for visitor := range crowd {
		harness.Await(t, func() error {
			devices := mt.Call(t, http.MethodGet, fmt.Sprintf("%s/_synapse/admin/v2/users/@pupil%d:localhost/devices", h.URL, visitor), nil, mt.As(h.Admin.AccessToken)...)
			if strings.Contains(devices.OK(t).Body, "device_id") {
				return fmt.Errorf("a device is left: %s", devices.Body)
			}
			return nil
		})
	}
	for _, r := range u.Show(t, invite.ID).Redemptions {
		if r.Warning != "" {
			t.Errorf("%s: %s", r.Name, r.Warning)
		}
	}
}

func exemptionLiftsTheLimit(t *testing.T, h *harness.Synapse) {
	host := h.NewAccount(t, "organiser", true)
	advice := func() string {
		return fmt.Sprint(testapp.Start(t, bySecret(h.Homeserver, "USHER_MATRIX_ACCESS_TOKEN="+host.AccessToken)...).Diagnose(t, tokens.Matrix))
	}
	curl := testproc.Command("sh", "-c", regexp.MustCompile(`curl .*override_ratelimit'`).FindString(advice()))
	curl.Env = append(os.Environ(), "ADMIN_ACCESS_TOKEN="+h.Admin.AccessToken)
	output, err := curl.CombinedOutput()
	if after := advice(); err != nil || !strings.Contains(after, "@organiser:localhost is exempt") {
		t.Fatalf("the command gave %v, %s, and then doctor finds %s", err, output, after)
	}
	private := newRoom(t, host, mautrix.ReqCreateRoom{Preset: "private_chat"})
	for range 15 { // more than any of the limits on invitations allows at once
		_, err := host.InviteUser(t.Context(), private, &mautrix.ReqInviteUser{UserID: h.Admin.UserID})
		harness.Must(t, err)
	}
}

// Synapse lets an address through 3 times and then once in 6 seconds. Half of the
// crowd uses the page, and all try again when they are told to.
func crowdAtOneAddress(t *testing.T, h *harness.Synapse) {
	u := harness.StartUsher(t, h.Settings()...)
	invite, school := u.Invite(t, "--uses", fmt.Sprint(crowd)), mt.From(1000)
	var told atomic.Int32
	together(crowd, func(visitor int) {
		try := []func(*testing.T, *harness.Usher, harness.Invite, string, []string) mt.Reply{tryInAClient, tryOnThePage}[visitor%2]
		for t.Context().Err() == nil {
			reply := try(t, u, invite, fmt.Sprint("guest", visitor), school)
			wait, err := time.ParseDuration(reply.Header.Get("Retry-After") + "s")
			if reply.Status != http.StatusTooManyRequests || err != nil {
				if reply.Status != http.StatusOK {
					t.Errorf("guest%d got %d %.3000s", visitor, reply.Status, reply.Body)
				}
				return
			}
			told.Add(1)
			time.Sleep(wait)
		}
	})
	if made := u.Show(t, invite.ID).Completed; made != crowd || told.Load() == 0 {
		t.Errorf("%d of %d got in, and %d were told to wait", made, crowd, told.Load())
	}
}

func tryInAClient(t *testing.T, u *harness.Usher, invite harness.Invite, name string, from []string) mt.Reply {
	body := mt.Named(name)
	body["auth"] = mt.Object{"type": mt.StageToken, "token": invite.Token}
	reply := mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register", body, from...)
	if reply.Status == http.StatusUnauthorized {
		body["auth"] = mt.Object{"type": mt.StageDummy, "session": reply.Session}
		reply = mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register", body, from...)
	}
	return reply
}

func tryOnThePage(t *testing.T, u *harness.Usher, invite harness.Invite, name string, from []string) mt.Reply {
	reply := mt.Call(t, http.MethodPost, u.URL+"/i/"+invite.Token, url.Values{"username": {name}, "password": {mt.Password}}.Encode(),
		append([]string{"Content-Type", "application/x-www-form-urlencoded"}, from...)...)
	saysWait, blames := regexp.MustCompile(`role="alert"[^<]*wait`).MatchString(reply.Body), regexp.MustCompile(`<input[^>]*aria-invalid`).MatchString(reply.Body)
	if reply.Status == http.StatusTooManyRequests && (!saysWait || blames || !strings.Contains(reply.Body, `value="`+name+`"`)) {
		t.Errorf("the form does not say to wait, blames a field or has lost one: %s", reply.Body)
	}
	return reply
}

// While its own registration is on, Synapse answers /register/available about once a second.
func secretAvoidsTheThrottle(t *testing.T, h *harness.Synapse) {
	target, err := url.Parse(h.URL)
	harness.Must(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	watcher := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/register/available") {
			t.Errorf("usher asked %s", r.URL)
		}
		proxy.ServeHTTP(w, r)
	}))
	defer watcher.Close()
	u := testapp.Start(t, bySecret(h.Homeserver, "USHER_MATRIX_HOMESERVER_URL="+watcher.URL)...)
	invite := u.Invite(t, mt.Uses(8))
	together(8, func(visitor int) { signUpAtOnce(t, u.URL, fmt.Sprint("mover", visitor), invite.Token, mt.From(2000)) })
	mt.WantCounts(t, u, invite, 0, 8)
}

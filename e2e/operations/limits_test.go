package operations_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/usher-invites/usher/e2e/harness"
)

// hog is a request past some limit: its head, and then filler as long as the server listens.
type hog struct {
	name, address, head, filler string
	// drip waits between pieces of filler.
	drip time.Duration
}

// endless is how much a hog offers. A server that reads it all has no limit.
const endless = 256 << 20

// run returns the start of what the server said before it hung up.
func (h hog) run() (string, error) {
	conn, err := net.Dial("tcp", h.address)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(harness.Timeout))
	swallowed := make(chan bool, 1)
	go func() {
		_, err := io.WriteString(conn, h.head)
		for sent := 0; err == nil && sent < endless && h.filler != ""; sent += len(h.filler) {
			time.Sleep(h.drip)
			_, err = io.WriteString(conn, h.filler)
		}
		swallowed <- err == nil && h.filler != ""
	}()
	answer, err := io.ReadAll(conn)
	if _ = conn.Close(); errors.Is(err, os.ErrDeadlineExceeded) || <-swallowed {
		return "", errors.New("the server never stopped listening")
	}
	return string(answer), nil
}

func hogsFor(u *harness.Usher, token, key string) (hogs []hog) {
	address, block := strings.TrimPrefix(u.URL, "http://"), strings.Repeat("a", 32<<10)
	for _, route := range []string{
		"/_matrix/client/v3/register", "/_synapse/admin/v1/registration_tokens/new", "/i/" + token, "/", "/api/v1/invites",
		"/admin/sign-in", "/fasp/sign_up", "/fasp/oauth/token", "/fasp/debug/v0/callback/logs",
	} {
		kind := "application/x-www-form-urlencoded"
		if strings.HasPrefix(route, "/_") || strings.HasPrefix(route, "/api") || strings.HasPrefix(route, "/fasp/debug") {
			kind = "application/json"
		}
		head := "POST " + route + " HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nAuthorization: Bearer " + key + "\r\nContent-Type: " + kind + "\r\n"
		nested := `{"a":` + strings.Repeat("[", 30_000) + strings.Repeat("]", 30_000) + "}"
		hogs = append(hogs,
			hog{name: "large " + route, address: address, head: head + "Content-Length: 1000000000\r\n\r\n", filler: block},
			hog{name: "chunked " + route, address: address, head: head + "Transfer-Encoding: chunked\r\n\r\n", filler: "8000\r\n" + block + "\r\n"},
			hog{name: "nested " + route, address: address, head: head + fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(nested), nested)},
			hog{name: "slow " + route, address: address, head: head + "Content-Length: 60000\r\n\r\n", filler: " ", drip: time.Second})
	}
	stream := `<stream:stream xmlns='jabber:client' xmlns:stream='http://etherx.jabber.org/streams' to='localhost' version='1.0'>`
	return append(hogs,
		hog{name: "large header", address: address, head: "GET / HTTP/1.1\r\nX: ", filler: block},
		hog{name: "slow header", address: address, head: "GET / HTTP/1.1\r\nX: ", filler: "a", drip: time.Second},
		hog{name: "large stanza", address: u.Door, head: stream + "<iq>", filler: block},
		hog{name: "nested stanza", address: u.Door, head: stream, filler: strings.Repeat("<a>", 1000)},
		hog{name: "slow stanza", address: u.Door, head: stream + "<iq>", filler: " ", drip: time.Second})
}

func gauge(t *testing.T, u *harness.Usher, key, name string) (value float64) {
	_, metrics := send(t, http.DefaultClient, http.MethodGet, u.URL+"/metrics", "", "Authorization", "Bearer "+key)
	_, rest, _ := strings.Cut(metrics, "\n"+name+" ")
	_, err := fmt.Sscan(rest, &value)
	harness.Must(t, err)
	return value
}

func TestEveryListenerRefusesHogsAndRecovers(t *testing.T) {
	u := harness.StartUsher(t, "USHER_XMPP_LOGIN_TIMEOUT=5s", "USHER_LIMITS_ENABLED=false")
	token, key := u.Invite(t).Token, u.Run(t, "admin", "key", "create", "test")
	goroutines, heap := gauge(t, u, key, "go_goroutines"), gauge(t, u, key, "go_memstats_heap_alloc_bytes")
	mapped := gauge(t, u, key, "go_memstats_sys_bytes")

	var group errgroup.Group
	for _, h := range slices.Repeat(hogsFor(u, token, key), 4) {
		group.Go(func() error {
			answer, err := h.run()
			// A hang-up may overtake the refusal, so silence counts as one too.
			response, notHTTP := http.ReadResponse(bufio.NewReader(strings.NewReader(answer)), nil) //nolint:bodyclose // it reads a string
			switch {
			case err != nil:
				t.Errorf("%s: %v", h.name, err)
			case notHTTP == nil && response.StatusCode/100 != 4:
				t.Errorf("%s: got %s", h.name, response.Status)
			case h.address == u.Door && answer != "" && !strings.Contains(answer, "stream:error"):
				t.Errorf("%s: got %.300s", h.name, answer)
			}
			return nil
		})
	}
	harness.Must(t, group.Wait())

	// Go does not give up address space, so this is the peak.
	if grown := gauge(t, u, key, "go_memstats_sys_bytes") - mapped; grown > 100e6 {
		t.Errorf("the hogs took %.0f MB", grown/1e6)
	}
	// Each look makes garbage, and so brings the next collection nearer.
	harness.Await(t, func() error {
		nowRunning, nowHeld := gauge(t, u, key, "go_goroutines"), gauge(t, u, key, "go_memstats_heap_alloc_bytes")
		if nowRunning > goroutines+2 || nowHeld > heap+4e6 {
			return fmt.Errorf("goroutines went from %.0f to %.0f, and the heap from %.0f to %.0f bytes", goroutines, nowRunning, heap, nowHeld)
		}
		return nil
	})
	wantValid(t, u, token, "true")
}

package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/usher-invites/usher/e2e/harness"
)

//go:embed mod_bench_invites.lua
var invitesModule []byte

// startProsodyWithInvites runs Prosody on its own invite modules and SQLite, and
// returns the URL of its pages and 1,000 of its tokens.
func startProsodyWithInvites(tb testing.TB, withTLS bool) (p *harness.XMPPServer, url string, tokens []string) {
	plugins, web := tb.TempDir(), harness.FreeAddress(tb)
	harness.Must(tb, os.Chmod(plugins, 0o755))
	harness.Must(tb, os.WriteFile(filepath.Join(plugins, "mod_bench_invites.lua"), invitesModule, 0o644))
	_, port, _ := net.SplitHostPort(web)
	p = harness.StartProsody(tb, harness.XMPPOptions{
		Module: withTLS, // for its port alone: Edit takes usher's module out
		Config: fmt.Sprintf("storage = \"sql\"\nplugin_paths = { %q }\nhttp_interfaces = { \"127.0.0.1\" }\nhttp_ports = { %s }\nhttp_default_host = \"localhost\"", plugins, port),
		Edit: func(lines string) string {
			return strings.NewReplacer(
				"allow_registration = false", "allow_registration = true\nregistration_invite_only = true",
				`"admin_adhoc"`, `"invites_register", "invites_page", "bench_invites", "admin_adhoc"`,
				`"usher", "register"`, `"invites_register", "bench_invites", "register"`,
			).Replace(regexp.MustCompile(`(?m)^ *(modules_disabled|plugin_paths).*`).ReplaceAllString(lines, ""))
		},
	})
	harness.Await(tb, func() error {
		text, err := os.ReadFile(filepath.Join(p.Dir, "tokens"))
		tokens = strings.Fields(string(text))
		return err
	})
	return p, "http://" + web, tokens
}

func xmpp(tb testing.TB) {
	prosody, pages, theirs := startProsodyWithInvites(tb, false)
	u := harness.StartUsher(tb, "USHER_NAME=Bench")
	ours := issue(tb, u, 1000)

	r := medians(
		preauths(tb, ours, func() (*harness.XMPPClient, error) { return harness.DialXMPP(u.Door, "localhost") }),
		preauths(tb, theirs, prosody.Dial))
	judged("XMPP preauth", perSecond(r[0])+" over TLS", fmt.Sprintf("Prosody %s without TLS (%.1f times)", perSecond(r[1]), r[0]/r[1]), "5 times", r[0] >= 5*r[1])

	page := func(tokens []string) func() float64 {
		return cpuPerRequest(tb, u.Process, load{url: u.URL, path: "/i/", tokens: tokenFile(tb, tokens), want: "preauth="})
	}
	var codes []string
	for _, token := range ours {
		codes = append(codes, token+"/qr.svg")
	}
	ms := medians(page(ours),
		cpuPerRequest(tb, prosody.Process, load{url: pages, path: "/invites_page?", tokens: tokenFile(tb, theirs), want: "preauth="}),
		page(issue(tb, u, 100_000)),
		cpuPerRequest(tb, u.Process, load{url: u.URL, path: "/i/", tokens: tokenFile(tb, codes), want: "crispEdges"}))
	for _, row := range []struct {
		work string
		ms   float64
	}{{"CPU per landing page, 1,000 invites", ms[0]}, {"The same over 100,000 invites", ms[2]}} {
		judged(row.work, fmt.Sprintf("%.2f ms", row.ms), fmt.Sprintf("Prosody %.1f ms (%.1f times)", ms[1], ms[1]/row.ms), "a fifth", row.ms*5 <= ms[1])
	}
	reported("CPU per QR code, which computers fetch after the page", fmt.Sprintf("%.2f ms", ms[3]), "")
}

// preauths makes a measurement of preauths a second, one at a time on each open connection.
func preauths(tb testing.TB, tokens []string, dial func() (*harness.XMPPClient, error)) func() float64 {
	return func() float64 {
		var conns []net.Conn
		for range connections {
			client, err := dial()
			harness.Must(tb, err)
			defer client.Close()
			conns = append(conns, client.Conn)
		}
		const span = 3 * time.Second
		var group errgroup.Group
		var done atomic.Int64
		end := time.Now().Add(span)
		for _, conn := range conns {
			group.Go(func() error {
				_ = conn.SetDeadline(end.Add(harness.Timeout))
				for buffer := make([]byte, 4096); time.Now().Before(end); done.Add(1) {
					request := `<iq type='set' id='p'><preauth xmlns='urn:xmpp:pars:0' token='` + tokens[rand.IntN(len(tokens))] + `'/></iq>`
					if err := exchange(conn, request, buffer); err != nil {
						return err
					}
				}
				return nil
			})
		}
		harness.Must(tb, group.Wait())
		return float64(done.Load()) / span.Seconds()
	}
}

// exchange sends an IQ whose result is short enough to come in one piece.
func exchange(conn net.Conn, request string, buffer []byte) error {
	if _, err := conn.Write([]byte(request)); err != nil {
		return err
	}
	n, err := conn.Read(buffer)
	if err == nil && !bytes.Contains(buffer[:n], []byte("result")) {
		err = fmt.Errorf("got %s", buffer[:n])
	}
	return err
}

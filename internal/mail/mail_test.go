package mail

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"mime"
	"net/mail"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
	"github.com/usher-invites/usher/internal/web/page"
)

const oddName = `Zoë "<b>" \ O'Neil, boss@example.org`

// rig is one process, whose mails go to their ref at example.org.
type rig struct {
	*testing.T
	*Queue
}

func newRig(t *testing.T, source, url string, clock *testclock.Clock) rig {
	t.Helper()
	keyring, err := seal.NewKeyring(bytes.Repeat([]byte("k"), 32))
	r := rig{T: t}
	r.must(err)
	server, err := NewServer(url, "Choir <invites@example.org>")
	r.must(err)
	r.Queue = New(testdb.Open(t, source), keyring, Options{Server: server, PerMinute: 10, Log: slog.New(slog.DiscardHandler), Now: clock.Now})
	r.Composers["test"] = func(_ context.Context, ref string, _ []byte) (Message, error) {
		return Letter{
			To: mail.Address{Name: oddName, Address: ref + "@example.org"}, Subject: "Für dich\r\nBcc: x@example.org", Opening: []string{oddName},
		}.Render(page.Look{})
	}
	return r
}

func (r rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r rig) add(refs ...string) {
	r.Helper()
	for _, ref := range refs {
		r.must(r.db.Write(r.Context(), func(tx *database.Tx) error { return r.Add(tx, "test", ref, nil) }))
	}
}

// want delivers what is due, and then looks at one mail.
func (r rig) want(ref string, state State, reason string) {
	r.Helper()
	r.must(r.Deliver(r.Context()))
	got, err := r.Status(r.Context(), "test", ref)
	r.must(err)
	if got.State != state || !strings.Contains(got.Reason, reason) || strings.Contains(got.Reason, "@") {
		r.Errorf("%s is %+v, want %s with %q and no address", ref, got, state, reason)
	}
}

func TestRefusalsFailAndTemporaryErrorsAreRetried(t *testing.T) {
	server, clock := testsmtp.Start(t), testclock.New()
	r := newRig(t, testdb.SQLite(t), server.URL, clock)
	r.must(r.Server.Check(t.Context()))
	r.add("anna", "anna", "busy", "unknown", "zoe")
	r.want("unknown", Failed, "no such user")
	r.want("busy", Queued, "try again later")
	r.want("zoe", Sent, "")
	clock.Advance(firstPause)
	r.want("busy", Sent, "")
	if got := len(server.Taken()); got != 3 {
		t.Fatalf("%d mails arrived, want 3", got)
	}

	arrived, err := mail.ReadMessage(strings.NewReader(server.Taken()[0].Data))
	r.must(err)
	to, err := arrived.Header.AddressList("To")
	r.must(err)
	subject, err := new(mime.WordDecoder).DecodeHeader(arrived.Header.Get("Subject"))
	r.must(err)
	if len(to) != 1 || to[0].Name != oddName || subject != "Für dich Bcc: x@example.org" || arrived.Header.Get("Bcc") != "" {
		t.Errorf("the header is %q", arrived.Header)
	}
}

func TestAWrongPasswordIsTriedOnceForAllAndLosesNothing(t *testing.T) {
	server, clock, source := testsmtp.Start(t), testclock.New(), testdb.SQLite(t)
	wrong := newRig(t, source, strings.Replace(server.URL, "cret", "crat", 1), clock)
	wrong.add("anna", "bob", "cleo")
	wrong.want("cleo", Queued, "535")
	if server.SignIns() != 1 {
		t.Errorf("it signed in %d times", server.SignIns())
	}
	clock.Advance(firstPause)
	newRig(t, source, server.URL, clock).want("cleo", Sent, "")

	wrong.add("dora")
	clock.Advance(giveUpAfter)
	wrong.want("dora", Failed, "given up")
}

func TestAnotherMachineNeedsATrustedCertificate(t *testing.T) {
	server := testsmtp.Start(t)
	for url, want := range map[string]string{server.URL: "certificate", strings.Replace(server.URL, "smtp", "smtps", 1): "TLS"} {
		remote, err := NewServer(url, "a@example.org")
		if remote.local = false; err == nil {
			err = remote.Check(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), want) || server.SignIns() > 0 {
			t.Errorf("got %v after %d sign-ins, want %q", err, server.SignIns(), want)
		}
	}
}

func TestNodesShareThePaceAndSendEachMailOnce(t *testing.T) {
	testdb.Each(t, func(t *testing.T, newSource testdb.Source) {
		server, clock, source := testsmtp.Start(t), testclock.New(), newSource(t)
		nodes := []rig{newRig(t, source, server.URL, clock), newRig(t, source, server.URL, clock)}
		for n := range 15 {
			nodes[0].add(fmt.Sprint("person", n))
		}
		// A third node takes one, and dies.
		_, err := nodes[0].take(t.Context())
		nodes[0].must(err)
		for _, want := range []int{9, 15, 15} {
			var running sync.WaitGroup
			for _, node := range nodes {
				running.Go(func() {
					if err := node.Deliver(t.Context()); err != nil {
						t.Error(err)
					}
				})
			}
			running.Wait()
			recipients := map[string]bool{}
			for _, taken := range server.Taken() {
				recipients[taken.To] = true
			}
			if len(server.Taken()) != want || len(recipients) != want {
				t.Fatalf("%d mails went to %d people, want %d", len(server.Taken()), len(recipients), want)
			}
			clock.Advance(time.Minute)
		}
		nodes[0].must(nodes[0].Sweep(t.Context(), time.Second))
		if status, err := nodes[0].Status(t.Context(), "test", "person1"); status != nil || err != nil {
			t.Errorf("after the sweep there is %+v, %v", status, err)
		}
	})
}

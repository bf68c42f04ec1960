// Package ldap_test runs the service ldap against OpenLDAP.
package ldap_test

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

const password = "plum tractor violin"

// rig is an usher, a slapd, and between them a relay that can lose one message.
type rig struct {
	*testing.T
	slapd *harness.Slapd
	usher *testapp.Usher
	// lose is the kind of the next request or answer to be lost, or zero.
	lose atomic.Int64
}

func start(t *testing.T, slapd *harness.Slapd, settings ...string) *rig {
	r := &rig{T: t, slapd: slapd}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	harness.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			if server, err := new(net.Dialer).DialContext(t.Context(), "tcp", slapd.Address); err != nil {
				_ = client.Close()
			} else {
				go r.pass(client, server)
				go r.pass(server, client)
			}
		}
	}()
	r.usher = testapp.Start(t, slices.Concat(slapd.Settings(), []string{"USHER_LDAP_URL=ldap://" + listener.Addr().String()}, settings)...)
	return r
}

func (r *rig) pass(from, to net.Conn) {
	defer from.Close()
	defer to.Close()
	for {
		var raw bytes.Buffer
		message, err := ber.ReadPacket(io.TeeReader(from, &raw))
		if err != nil {
			return
		}
		if kind := int64(message.Children[1].Tag); kind != 0 && r.lose.CompareAndSwap(kind, 0) {
			return
		}
		_, _ = raw.WriteTo(to)
	}
}

// post sends the form, and returns the status and the page.
func (r *rig) post(invite tokens.Invite, name string, more ...string) (int, string) {
	form := url.Values{"username": {name}, "password": {password}}
	for pair := range slices.Chunk(more, 2) {
		form.Set(pair[0], pair[1])
	}
	response, err := http.PostForm(r.usher.URL+"/i/"+invite.Token, form)
	if err != nil {
		r.Error(err)
		return 0, ""
	}
	defer response.Body.Close()
	page, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(page)
}

func (r *rig) want(status int, text string, invite tokens.Invite, name string, more ...string) string {
	r.Helper()
	got, page := r.post(invite, name, more...)
	if _, main, _ := strings.Cut(page, "<main"); got != status || !strings.Contains(main, text) {
		r.Fatalf("got %d, want %d and %q in\n%.3000s", got, status, text, main)
	}
	return page
}

func (r *rig) bind(dn, password string) (*ldap.Conn, error) {
	conn, err := ldap.DialURL("ldap://" + r.slapd.Address)
	harness.Must(r.T, err)
	r.Cleanup(func() { _ = conn.Close() })
	return conn, conn.Bind(dn, password)
}

func (r *rig) root() *ldap.Conn {
	conn, err := r.bind(harness.SlapdRoot, harness.SlapdPassword)
	harness.Must(r.T, err)
	return conn
}

func (r *rig) search(filter string) []*ldap.Entry {
	found, err := r.root().Search(&ldap.SearchRequest{BaseDN: harness.SlapdSuffix, Scope: ldap.ScopeWholeSubtree, Filter: filter})
	harness.Must(r.T, err)
	return found.Entries
}

func dn(name string) string { return "uid=" + name + "," + harness.SlapdPeople }

// wantMember signs in as the person, and finds her in the three groups.
func (r *rig) wantMember(name, password string) {
	r.Helper()
	_, err := r.bind(dn(name), password)
	if groups := r.search("(|(member=" + dn(name) + ")(uniqueMember=" + dn(name) + ")(memberUid=" + name + "))"); err != nil || len(groups) != 3 {
		r.Fatalf("%s is in %d groups, and binds with %v", name, len(groups), err)
	}
}

func (r *rig) wantCounts(invite tokens.Invite, pending, completed int) {
	r.Helper()
	matrixtest.WantCounts(r.T, r.usher, invite, pending, completed)
}

// settle does a round of the background job, and returns what it could not tell.
func (r *rig) settle() (err error) {
	for _, job := range r.usher.Jobs {
		if job.Name == "settle ldap" {
			err = job.Work(r.Context())
		}
	}
	return err
}

// awaitSettled settles until no use is pending and the count is right, since the server's own round may have got there first.
func (r *rig) awaitSettled(invite tokens.Invite, completed int) {
	r.Helper()
	harness.Await(r.T, func() error {
		err := r.settle()
		if now := r.usher.Reload(r.T, invite); now.Pending != 0 || now.Completed != completed {
			return fmt.Errorf("%d pending and %d completed: %w", now.Pending, now.Completed, err)
		}
		return nil
	})
}

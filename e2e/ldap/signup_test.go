package ldap_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestTheNewPersonCanBind(t *testing.T) {
	r := start(t, harness.StartSlapd(t), "USHER_LDAP_NAME=Club account", "USHER_LDAP_APPS=Club wiki https://wiki.example.org", "USHER_LDAP_REQUIRE_EMAIL=true")
	invite, hashLike := r.usher.Invite(t, matrixtest.Uses(2)), "{SSHA}looks like a hash"
	r.want(400, "Enter an e-mail address", invite, "Ann", "email", "zoë@example.org")
	r.want(400, "username", invite, "a,ou=x)(uid=*", "email", "ann@example.org")
	page := r.want(200, "Club account: your username", invite, "Ann", "email", "ann@example.org", "display_name", `Zoë "A", (Berg)*`, "password", hashLike)
	if _, main, _ := strings.Cut(page, "<main"); !strings.Contains(main, `href="https://wiki.example.org"`) || strings.Contains(main, "chatting") {
		t.Error(main)
	}
	r.wantMember("ann", hashLike)
	entry := r.search("(uid=ann)")[0]
	if stored := entry.GetAttributeValue("userPassword"); !strings.HasPrefix(stored, "{SSHA}") || stored == hashLike ||
		entry.GetAttributeValue("cn") != `Zoë "A", (Berg)*` || entry.GetAttributeValue("mail") != "ann@example.org" {
		entry.Print()
		t.Fail()
	}
	r.want(400, "already taken", invite, "ANN", "email", "other@example.org")
	r.want(400, "may belong to another account", invite, "bob", "email", "ann@example.org")
	if r.wantCounts(invite, 0, 1); strings.Contains(r.usher.Logged(), hashLike) {
		t.Error("the log has the password")
	}
}

func TestOneUseOpensItBesideChat(t *testing.T) {
	r := start(t, harness.StartSlapd(t), "USHER_SERVICES=matrix,xmpp,ldap")
	invite := r.usher.Invite(t)
	r.want(200, "@ann:localhost", invite, "ann")
	r.wantMember("ann", password)
	r.wantCounts(invite, 0, 1)
}

func TestFiftyRacersGetThreeAccounts(t *testing.T) {
	r := start(t, harness.StartSlapd(t))
	invite := r.usher.Invite(t, matrixtest.Uses(3))
	var racers sync.WaitGroup
	var admitted atomic.Int32
	for n := range 50 {
		racers.Go(func() {
			if status, _ := r.post(invite, fmt.Sprint("racer", n)); status == http.StatusOK {
				admitted.Add(1)
			}
		})
	}
	racers.Wait()
	if made := len(r.search("(uid=racer*)")); made != 3 || admitted.Load() != 3 {
		t.Errorf("%d entries, and %d were admitted", made, admitted.Load())
	}
	r.wantCounts(invite, 0, 3)
}

func TestARefusedPasswordLeavesNoEntry(t *testing.T) {
	r := start(t, harness.StartSlapd(t))
	invite := r.usher.Invite(t)
	r.want(400, "too weak", invite, "ann", "password", "nine char")
	if r.wantCounts(invite, 0, 0); len(r.search("(uid=ann)")) > 0 {
		t.Fatal("the entry is there")
	}
	r.want(200, "is ready", invite, "ann")
	r.wantMember("ann", password)
}

func TestAMissingGroupIsAWarning(t *testing.T) {
	r := start(t, harness.StartSlapd(t), "USHER_LDAP_GROUPS=cn=gone,"+harness.SlapdSuffix)
	invite := r.usher.Invite(t)
	r.want(200, "is ready", invite, "ann")
	if warning := matrixtest.Redemption(t, r.usher, invite).Warning; !strings.Contains(warning, "could not join cn=gone") {
		t.Errorf("warning = %q", warning)
	}
}

// faults returns what usher doctor does not find fine.
func faults(t *testing.T, u *testapp.Usher) (text string) {
	for _, finding := range u.Diagnose(t, tokens.LDAP) {
		if finding.Level != health.OK {
			text += finding.Detail + " " + finding.Fix
		}
	}
	return text
}

func TestDoctorAndTLS(t *testing.T) {
	slapd := harness.StartSlapd(t)
	local := strings.NewReplacer("127.0.0.1", "localhost").Replace
	trust := "USHER_LDAP_CA_FILE=" + slapd.CAFile
	for _, c := range []struct {
		want     string
		settings []string
	}{
		{"", nil},
		{"", []string{"USHER_LDAP_URL=ldaps://" + local(slapd.TLSAddress), trust}},
		{"", []string{"USHER_LDAP_URL=ldap://" + local(slapd.Address), trust}},
		{"unknown authority", []string{"USHER_LDAP_URL=ldaps://" + local(slapd.TLSAddress)}},
		{"StartTLS", []string{trust}}, // the certificate is not for 127.0.0.1
		{"Correct ldap.bind_dn", []string{"USHER_LDAP_BIND_PASSWORD=wrong"}},
		{"Correct ldap.people_dn", []string{"USHER_LDAP_PEOPLE_DN=ou=nobody," + harness.SlapdSuffix}},
		{"", []string{"USHER_LDAP_ADMIN_GROUPS=cn=members," + harness.SlapdSuffix}},
		{"Correct ldap.admin_groups", []string{"USHER_LDAP_ADMIN_GROUPS=cn=gone," + harness.SlapdSuffix}},
		{"ldap.groups", []string{"USHER_LDAP_GROUPS=cn=gone," + harness.SlapdSuffix}},
	} {
		u := testapp.Start(t, slices.Concat(slapd.Settings(), c.settings)...)
		if got := faults(t, u); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%v: got %q, want %q", c.settings, got, c.want)
		}
		u.Stop()
	}
}

package ldap_test

import (
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/node/health"
)

func ticketIn(page string) string {
	return html.UnescapeString(regexp.MustCompile(`name="ticket" value="([^"]+)"`).FindStringSubmatch(page)[1])
}

func TestWhatIsLostIsMadeUpFor(t *testing.T) {
	r := start(t, harness.StartSlapd(t))
	for _, kind := range []int64{
		ldap.ApplicationAddRequest, ldap.ApplicationAddResponse, ldap.ApplicationExtendedRequest, ldap.ApplicationExtendedResponse,
		ldap.ApplicationModifyRequest, ldap.ApplicationModifyResponse,
	} {
		for _, retry := range []bool{false, true} {
			name, invite := fmt.Sprintf("lost%d%t", kind, retry), r.usher.Invite(t)
			r.lose.Store(kind)
			page := r.want(202, "not confirmed", invite, name)
			if retry {
				r.want(200, "is ready", invite, name, "ticket", ticketIn(page))
			} else if r.usher.Clock.Advance(3 * time.Minute); kind == ldap.ApplicationAddRequest {
				r.awaitCounts(invite, 0, 0) // the directory is still empty
				continue
			}
			r.awaitCounts(invite, 0, 1)
			r.wantMember(name, password)
		}
	}
}

func TestSomebodyElsesEntryKeepsItsPassword(t *testing.T) {
	r := start(t, harness.StartSlapd(t))
	invite := r.usher.Invite(t)
	r.lose.Store(ldap.ApplicationAddRequest)
	r.want(202, "not confirmed", invite, "ann")
	theirs := ldap.NewAddRequest(dn("ann"), nil)
	for name, value := range map[string]string{"objectClass": "inetOrgPerson", "cn": "Ann", "sn": "Other", "userPassword": "her own password"} {
		theirs.Attribute(name, []string{value})
	}
	harness.Must(t, r.root().Add(theirs))
	r.awaitCounts(invite, 0, 0)
	_, err := r.bind(dn("ann"), "her own password")
	harness.Must(t, err)
}

func TestAHiddenEntryFreesNoUse(t *testing.T) {
	for _, c := range []struct{ hidden, doctor string }{{"(uid=*)", "may hide"}, {"(uid=ann)", ""}} {
		r := start(t, harness.StartSlapd(t, `access to filter=`+c.hidden+` attrs=entry by users =a by * break`))
		r.want(200, "is ready", r.usher.Invite(t), "bob")
		invite := r.usher.Invite(t)
		r.lose.Store(ldap.ApplicationExtendedResponse)
		r.want(202, "not confirmed", invite, "ann")
		r.usher.Clock.Advance(time.Hour)
		if err := r.settle(); err == nil || !strings.Contains(err.Error(), "may hide") || !strings.Contains(faults(t, r.usher), c.doctor) {
			t.Errorf("with %s hidden: %v, and doctor says %q", c.hidden, err, faults(t, r.usher))
		}
		r.wantCounts(invite, 1, 0)
	}
}

func TestAServerThatGoesAwayCostsNoUse(t *testing.T) {
	r := start(t, harness.StartSlapd(t))
	begun, invite := r.usher.Invite(t), r.usher.Invite(t)
	r.lose.Store(ldap.ApplicationExtendedRequest)
	r.want(202, "not confirmed", begun, "ann")
	r.slapd.Kill()
	r.want(503, "not available", invite, "bob")
	r.wantCounts(invite, 0, 0)
	probe := r.usher.Probes[slices.IndexFunc(r.usher.Probes, func(p health.Probe) bool { return p.Name == "LDAP directory" })]
	if _, err := probe.Check(t.Context()); err == nil {
		t.Error("it is called healthy")
	}
	r.slapd.Start(t)
	r.want(200, "is ready", invite, "bob")
	r.awaitCounts(begun, 0, 1)
	r.wantMember("ann", password)
}

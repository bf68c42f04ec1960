package ldap_test

import (
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/testkit/matrixtest"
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
				r.want(200, "is ready", invite, name, "ticket", ticketIn(page), "retry", "1")
			} else if r.usher.Clock.Advance(3 * time.Minute); kind == ldap.ApplicationAddRequest {
				r.awaitSettled(invite, 0) // the directory is still empty
				continue
			}
			r.awaitSettled(invite, 1)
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
	r.awaitSettled(invite, 0)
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

func TestGroupsThatNeverAnswerBecomeAWarning(t *testing.T) {
	down := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }))
	t.Cleanup(down.Close)
	r := start(t, harness.StartSlapd(t), "USHER_LDAP_LLDAP_URL="+down.URL)
	invite := r.usher.Invite(t)
	r.want(202, "not confirmed", invite, "ann")
	r.usher.Clock.Advance(15 * time.Minute)
	r.awaitSettled(invite, 1)
	_, err := r.bind(dn("ann"), password)
	if warning := matrixtest.Redemption(t, r.usher, invite).Warning; err != nil || strings.Count(warning, "could not join") != 3 {
		t.Errorf("she binds with %v, and the warning is %q", err, warning)
	}
}

func TestUshersRightsShowItNoPassword(t *testing.T) {
	r := start(t, harness.StartSlapd(t))
	staff := ldap.NewAddRequest("ou=staff,"+harness.SlapdPeople, nil)
	staff.Attribute("objectClass", []string{"organizationalUnit"})
	bob := ldap.NewAddRequest("uid=bob,"+staff.DN, nil)
	for name, value := range map[string]string{"objectClass": "inetOrgPerson", "cn": "Bob", "sn": "Other", "userPassword": password} {
		bob.Attribute(name, []string{value})
	}
	harness.Must(t, r.root().Add(staff))
	harness.Must(t, r.root().Add(bob))
	usher, err := r.bind("cn=usher,"+harness.SlapdSuffix, harness.SlapdPassword)
	harness.Must(t, err)
	found, err := usher.Search(&ldap.SearchRequest{BaseDN: bob.DN, Filter: "(uid=bob)"})
	if harness.Must(t, err); len(found.Entries) != 1 || found.Entries[0].GetAttributeValue("userPassword") != "" {
		t.Error("usher cannot read the entry, or can read its password")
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
	r.awaitSettled(begun, 1)
	r.wantMember("ann", password)
}

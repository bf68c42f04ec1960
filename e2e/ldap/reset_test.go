package ldap_test

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/reset"
	"github.com/usher-invites/usher/tokens"
)

const newPassword = "quiet harbour lamp"

func (r *rig) link(name string) (reset.Created, error) {
	return r.usher.App.Resets().Create(r.Context(), name, nil)
}

func (r *rig) reset(status int, link reset.Created, password string) {
	r.Helper()
	response, err := http.PostForm(link.URL, url.Values{"password": {password}})
	harness.Must(r.T, err)
	defer response.Body.Close()
	if response.StatusCode != status {
		r.Fatalf("got %d, want %d", response.StatusCode, status)
	}
}

func (r *rig) add(dn, class string, attributes map[string]string) {
	r.Helper()
	entry := ldap.NewAddRequest(dn, nil)
	entry.Attribute("objectClass", []string{class})
	for name, value := range attributes {
		entry.Attribute(name, []string{value})
	}
	harness.Must(r.T, r.root().Add(entry))
}

func TestResetLinks(t *testing.T) {
	const admins, wheel, hidden = "cn=admins," + harness.SlapdSuffix, "cn=wheel," + harness.SlapdSuffix, "cn=hidden," + harness.SlapdSuffix
	slapd := harness.StartSlapd(t,
		`access to dn.exact="`+admins+`" by users read`, `access to dn.exact="`+wheel+`" by users read`,
		`access to dn.exact="`+dn("sealed")+`" attrs=userPassword by * auth`)
	setUp := start(t, slapd)
	for _, name := range []string{"boss", "root", "Elder", "sealed"} {
		setUp.add(dn(name), "inetOrgPerson", map[string]string{"cn": name, "sn": name, "userPassword": password})
	}
	setUp.add(admins, "groupOfNames", map[string]string{"member": strings.ToUpper(dn("boss"))})
	setUp.add(wheel, "posixGroup", map[string]string{"gidNumber": "10", "memberUid": "root"})
	setUp.add(hidden, "groupOfNames", map[string]string{"member": dn("boss")})
	settings := []string{"USHER_SERVICES=matrix,ldap", "USHER_LDAP_ADMIN_GROUPS=" + admins + ";" + wheel}

	t.Run("the directory's policy is heard before any password is set", func(t *testing.T) {
		r := start(t, slapd, settings...)
		r.want(http.StatusOK, "ready", r.usher.Invite(t), "anna")
		link, err := r.link("anna")
		harness.Must(t, err)
		r.reset(http.StatusBadRequest, link, "ten letter")
		if kept, err := r.usher.Ledger.Directory(tokens.Matrix).CheckPassword(t.Context(), "anna", password); !kept {
			t.Fatalf("Matrix got the password that the directory refused: %v", err)
		}
		r.reset(http.StatusOK, link, newPassword)
		r.wantMember("anna", newPassword)
		if _, err := r.bind(dn("anna"), password); err == nil {
			t.Error("the old password binds")
		}
	})
	t.Run("an entry that usher did not make, across a lost answer", func(t *testing.T) {
		r := start(t, slapd, settings...)
		link, err := r.link("elder")
		harness.Must(t, err)
		r.lose.Store(ldap.ApplicationExtendedResponse)
		r.reset(http.StatusServiceUnavailable, link, newPassword)
		r.reset(http.StatusOK, link, newPassword)
		_, err = r.bind(dn("elder"), newPassword)
		harness.Must(t, err)
	})
	t.Run("a second link revokes the first, however the entry is named", func(t *testing.T) {
		r := start(t, slapd, settings...)
		r.add(dn("Jo Ann"), "inetOrgPerson", map[string]string{"cn": "Jo", "sn": "Jo", "uid": "joann"})
		older, err := r.link("Jo Ann")
		harness.Must(t, err)
		for _, name := range []string{"jo  ann", "joann", "ｊｏａｎｎ"} {
			link, err := r.link(name)
			harness.Must(t, err)
			if got := link.Accounts[0].Name; got != "Jo Ann" {
				t.Errorf("the link for %q names %q", name, got)
			}
			r.reset(http.StatusGone, older, newPassword)
			older = link
		}
		r.reset(http.StatusOK, older, newPassword)
	})
	t.Run("admins, usher's own account and patterns are refused", func(t *testing.T) {
		r := start(t, slapd, settings...)
		for name, want := range map[string]error{"boss": account.ErrProtected, "ROOT": account.ErrProtected, "eld*": account.ErrNoAccount} {
			if _, err := r.link(name); !errors.Is(err, want) {
				t.Errorf("%s gives %v", name, err)
			}
		}
		own := start(t, harness.StartSlapd(t, `access to * by users read by * auth`), "USHER_LDAP_BIND_DN="+dn("service"))
		own.add(dn("service"), "inetOrgPerson", map[string]string{"cn": "service", "sn": "service", "userPassword": harness.SlapdPassword})
		if _, err := own.link("service"); !errors.Is(err, account.ErrProtected) {
			t.Errorf("usher's own account gives %v", err)
		}
	})
	t.Run("a right that usher lacks is named", func(t *testing.T) {
		r := start(t, slapd, "USHER_LDAP_ADMIN_GROUPS="+hidden)
		if _, err := r.link("boss"); err == nil || !strings.Contains(err.Error(), "read access to the members of "+hidden) {
			t.Errorf("with a hidden group: %v", err)
		}
		r = start(t, slapd, settings...)
		link, err := r.link("sealed")
		harness.Must(t, err)
		r.reset(http.StatusServiceUnavailable, link, newPassword)
		if links, err := r.usher.Resets().List(t.Context()); err != nil || !strings.Contains(links[0].Accounts[0].Problem, "write access to the userPassword") {
			t.Errorf("the admin sees %+v, %v", links, err)
		}
	})
}

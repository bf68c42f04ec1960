package harness

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// The directory that StartSlapd makes. Every password in it is SlapdPassword.
const (
	SlapdSuffix   = "dc=example,dc=org"
	SlapdPeople   = "ou=people," + SlapdSuffix
	SlapdRoot     = "cn=root," + SlapdSuffix
	SlapdPassword = "the directory's password"
)

// Slapd is a running OpenLDAP. Its password policy wants 12 characters, and none used before.
type Slapd struct {
	*Process
	// Address takes plain connections and StartTLS, and TLSAddress direct TLS.
	Address, TLSAddress string
	// CAFile holds its certificate, which is for localhost.
	CAFile string
	dir    string
}

const slapdConf = `include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/nis.schema
include /etc/ldap/schema/inetorgperson.schema
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload ppolicy
moduleload unique
TLSCertificateFile DIR/cert.pem
TLSCertificateKeyFile DIR/cert.pem
database mdb
dbnosync
suffix "SUFFIX"
rootdn "cn=root,SUFFIX"
rootpw "PASSWORD"
directory DIR
RULES
access to attrs=userPassword by self write by anonymous auth by * none
access to * by * none
overlay ppolicy
ppolicy_default "cn=policy,SUFFIX"
overlay unique
unique_uri ldap:///?mail?sub
`

const slapdSeed = `dn: SUFFIX
objectClass: domain

dn: ou=people,SUFFIX
objectClass: organizationalUnit

dn: cn=usher,SUFFIX
objectClass: person
sn: usher
userPassword: PASSWORD

dn: cn=policy,SUFFIX
objectClass: device
objectClass: pwdPolicy
pwdAttribute: userPassword
pwdCheckQuality: 1
pwdMinLength: 12
pwdInHistory: 3

dn: cn=members,SUFFIX
objectClass: groupOfNames
member: cn=root,SUFFIX

dn: cn=unique,SUFFIX
objectClass: groupOfUniqueNames
uniqueMember: cn=root,SUFFIX

dn: cn=shell,SUFFIX
objectClass: posixGroup
gidNumber: 1000
`

// StartSlapd starts Debian's slapd. usher has just the rights that usher init
// prints, which any firstRules precede.
func StartSlapd(tb testing.TB, firstRules ...string) *Slapd {
	tb.Helper()
	if _, err := os.Stat("/usr/sbin/slapd"); err != nil {
		testproc.Missing(tb, errors.New("slapd is not installed"))
	}
	plain, err := testproc.FreePort()
	secure, otherErr := testproc.FreePort()
	Must(tb, cmp.Or(err, otherErr))
	s := &Slapd{Address: fmt.Sprint("127.0.0.1:", plain), TLSAddress: fmt.Sprint("127.0.0.1:", secure), dir: tb.TempDir()}
	s.CAFile = filepath.Join(s.dir, "cert.pem")
	c, err := app.LoadConfig("", s.Settings())
	Must(tb, err)
	rules := strings.Join(firstRules, "\n") + "\n"
	for _, part := range app.Parts() {
		if part.Service == "ldap" {
			rules += strings.ReplaceAll(part.Setup(c)[0].Lines, "olcAccess:", "access")
		}
	}
	fill := strings.NewReplacer("DIR", s.dir, "SUFFIX", SlapdSuffix, "PASSWORD", SlapdPassword, "RULES", rules).Replace
	for name, text := range map[string]string{"slapd.conf": fill(slapdConf), "seed.ldif": fill(slapdSeed), "cert.pem": string(Certificate(tb, "localhost"))} {
		Must(tb, os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))
	}
	seed := exec.CommandContext(tb.Context(), "/usr/sbin/slapadd", "-f", s.dir+"/slapd.conf", "-l", s.dir+"/seed.ldif")
	if output, err := seed.CombinedOutput(); err != nil {
		tb.Fatalf("slapadd: %v\n%s", err, output)
	}
	s.Start(tb)
	return s
}

// Start starts it, also again after Kill.
func (s *Slapd) Start(tb testing.TB) {
	tb.Helper()
	s.Process = Spawn(tb, testproc.Command("/usr/sbin/slapd", "-d", "none", "-f", s.dir+"/slapd.conf", "-h", "ldap://"+s.Address+" ldaps://"+s.TLSAddress))
	s.AwaitReady(tb, Listening(s.Address))
}

// Settings make usher use it, with a group of each kind.
func (s *Slapd) Settings() []string {
	return []string{
		"USHER_LDAP_URL=ldap://" + s.Address, "USHER_LDAP_BIND_DN=cn=usher," + SlapdSuffix, "USHER_LDAP_BIND_PASSWORD=" + SlapdPassword,
		"USHER_LDAP_PEOPLE_DN=" + SlapdPeople, fmt.Sprintf("USHER_LDAP_GROUPS=cn=members,%[1]s;cn=unique,%[1]s;cn=shell,%[1]s", SlapdSuffix),
	}
}

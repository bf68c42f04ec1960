// Package setup writes a first usher.toml, and the steps that connect the
// servers and the reverse proxy to it.
package setup

import (
	_ "embed"
	"fmt"
	"strings"
	"text/template"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/secret/random"
)

// Plan is what the admin has said. A service whose name is empty is left out.
type Plan struct {
	Name, PublicURL, Listen, Data string
	// PrintCommand prints the steps again.
	PrintCommand string

	MatrixServerName, HomeserverURL string
	// Relay chooses the relay over the shared secret.
	Relay bool
	// SharedSecretFile holds the secret that the homeserver has already, if any.
	SharedSecretFile string
	// MASURL chooses Matrix Authentication Service over both.
	MASURL string

	LDAP LDAP

	XMPPDomain, XMPPCert, XMPPKey string
	Ejabberd                      bool
	// XMPPDoor chooses the door over the module.
	XMPPDoor          bool
	XMPPMemberInvites int

	FASPName, FASPUpstream string
	FASPCapabilities       []string
}

// LDAP is the plan for a directory.
type LDAP struct {
	URL, BindDN, BindPasswordFile, PeopleDN string
	Groups                                  []string
	Name                                    string
}

// ClientID returns a new ULID, the form that MAS wants. Hexadecimal digits are part of its alphabet.
func (Plan) ClientID() string { return fmt.Sprintf("01%X", random.Text(12)) }

//go:embed usher.toml.tmpl
var settingsTemplate string

// Settings returns a commented settings file with fresh secrets.
func (p Plan) Settings() (string, error) {
	parsed, err := template.New("").Funcs(template.FuncMap{"q": config.Quote, "secret": random.Secret}).Parse(settingsTemplate)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	err = parsed.Execute(&text, p)
	return text.String(), err
}

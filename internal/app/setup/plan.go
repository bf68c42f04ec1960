// Package setup writes a first usher.toml, and the steps that connect the
// servers and the reverse proxy to it.
package setup

import (
	_ "embed"
	"fmt"
	"strings"
	"text/template"

	"github.com/usher-invites/usher/internal/secret/random"
)

// Plan is what the operator has said. A service whose name is empty is left out.
type Plan struct {
	Name, PublicURL, Listen, Data string

	MatrixServerName, HomeserverURL string
	// Relay chooses the relay over the shared secret.
	Relay bool
	// SharedSecretFile holds the secret that the homeserver has already, if any.
	SharedSecretFile string

	XMPPDomain, XMPPCert, XMPPKey string
	Ejabberd                      bool

	FASPName, FASPUpstream string
	FASPCapabilities       []string
}

//go:embed usher.toml.tmpl
var settingsTemplate string

// Settings returns a commented settings file with fresh secrets.
func (p Plan) Settings() (string, error) {
	parsed, err := template.New("").Funcs(template.FuncMap{"q": quote, "secret": random.Secret}).Parse(settingsTemplate)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	err = parsed.Execute(&text, p)
	return text.String(), err
}

// quote writes a TOML string.
func quote(text string) string {
	var quoted strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			quoted.WriteString(`\` + string(r))
		case r < ' ' || r == 0x7f:
			fmt.Fprintf(&quoted, `\u%04X`, r)
		default:
			quoted.WriteRune(r)
		}
	}
	return `"` + quoted.String() + `"`
}

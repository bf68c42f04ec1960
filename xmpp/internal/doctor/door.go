package doctor

import (
	"regexp"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/xmpp/internal/setup"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	doorSubject = "XMPP door"
	useModule   = "use usher's module in place of the door: see docs/xmpp.md"
)

// ejabberdRelease begins with a year and a month, which sort as text.
var ejabberdRelease = regexp.MustCompile(`^\d\d\.\d\d`)

// doorCosts says what clients lose by the door, given what the server offers behind it.
func doorCosts(x *config.XMPP, release string, features *wire.Element) []health.Finding {
	findings := []health.Finding{warning(doorSubject, setup.LostChannelBinding, useModule)}
	sasl2 := features.Child("urn:xmpp:sasl:2", "authentication") != nil
	switch month := ejabberdRelease.FindString(release); {
	case !x.IsEjabberd() && sasl2:
		findings = append(findings, warning(doorSubject, setup.RefusedSASL2, useModule))
	case !x.IsEjabberd() || sasl2:
	case month == "" || month >= "24.10":
		findings = append(findings, warning(doorSubject, setup.LostSASL2, setup.KeepSASL2))
	case month >= "23.10": // which has SASL2, but not yet the option
		findings = append(findings, warning(doorSubject, setup.LostSASL2, useModule))
	}
	if x.ListenTLS == "" {
		findings = append(findings, warning(doorSubject, setup.DirectTLS, "close any such port of the server's, and set xmpp.listen_tls to it"))
	}
	for _, cost := range setup.LostServerFeatures(x) {
		findings = append(findings, warning(doorSubject, cost, useModule))
	}
	return findings
}

package xmpp_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/config"
)

func loadXMPP(settings string) (*config.Config, error) {
	var environ []string
	for setting := range strings.FieldsSeq(settings) {
		environ = append(environ, "USHER_XMPP_"+setting)
	}
	return app.LoadConfig("", environ)
}

func TestXMPPDomainsAreSpelledAsServersSpellThem(t *testing.T) {
	for given, want := range map[string]string{"BÜCHER.Example.": "bücher.example", "XN--bcher-kva.example": "xn--bcher-kva.example"} {
		c, err := loadXMPP("COMPONENT_ADDRESS=localhost:5347 COMPONENT_SECRET=s DOMAIN=" + given)
		if err != nil {
			t.Fatal(err)
		}
		if c.XMPP.Domain != want || c.XMPP.ComponentDomain != "usher."+want {
			t.Errorf("%s gives %s and the component %s", given, c.XMPP.Domain, c.XMPP.ComponentDomain)
		}
	}
}

func TestTheModuleClosesTheDoorUnlessItIsAskedFor(t *testing.T) {
	for listen, want := range map[string]bool{"": false, "LISTEN=127.0.0.1:5322": true} {
		c, err := loadXMPP("COMPONENT_ADDRESS=localhost:5347 COMPONENT_SECRET=s MODULE=true " + listen)
		if must(t, err); c.XMPP.HasDoor() != want {
			t.Errorf("with %q, want a door: %t", listen, want)
		}
	}
}

func TestABadXMPPSettingIsNamed(t *testing.T) {
	const component = "COMPONENT_ADDRESS=localhost:5347 COMPONENT_SECRET=s "
	for settings, key := range map[string]string{
		"DOMAIN=romeo@example.org":                "xmpp.domain",
		"LISTEN_TLS=5223":                         "xmpp.listen_tls",
		"MODULE=true":                             "xmpp.component_address",
		"SOFTWARE=openfire":                       "xmpp.software",
		component + "ROOMS=lobby@rooms.localhost": "xmpp.module",
		component + "MODULE=true ROOMS=lobby":     "xmpp.rooms",
		"CERT=cert.pem":                           "xmpp.key",
		"LOGIN_TIMEOUT=0":                         "xmpp.login_timeout",
		"MAX_STANZA_BYTES=100":                    "xmpp.max_stanza_bytes",
		"SERVER=localhost:5222":                   "xmpp.component_address",
		"COMPONENT_ADDRESS=localhost:5347":        "xmpp.component_secret",
		component + "COMPONENT_DOMAIN=localhost":  "xmpp.component_domain",
		component + "SERVER=127.0.0.1:5322":       "xmpp.server",
		component + "EJABBERD_API=localhost:5281": "xmpp.ejabberd_api",

		component + "EJABBERD_API=http://admin@localhost:12/hunter@127.0.0.1:5281/api": "%2F",
		component + "EJABBERD_API=http://admin:hunter#2@127.0.0.1:5281/api":            "%23",
	} {
		if _, err := loadXMPP(settings); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s gave %v, want a word on %s", settings, err, key)
		}
	}
}

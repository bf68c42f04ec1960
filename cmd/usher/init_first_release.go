package main

import (
	"cmp"
	"slices"
	"strings"
)

// fitsFirstRelease reports whether a script's answers about services, of which the
// last is none of the choices, were written for the first release. That asked for
// a Matrix server name, an XMPP domain and a provider's name, each empty for none.
func fitsFirstRelease(answers []string) bool {
	first := slices.IndexFunc(answers, func(answer string) bool { return answer != "" })
	switch {
	case first != len(answers)-1:
		return false
	case first == 0, first == 1:
		return strings.ContainsAny(answers[first], ".:") || answers[first] == "localhost"
	}
	return first == 2
}

// askAsFirstRelease asks in the order that such a script answers in.
func (c *initCmd) askAsFirstRelease(i *interview) {
	if c.MatrixServerName = i.ask("What is the Matrix server name, if any?", ""); c.MatrixServerName != "" {
		c.MatrixHomeserverURL = i.ask("  Where does the homeserver listen?", c.MatrixHomeserverURL)
		c.MatrixRelay = i.confirm("  Must new members also pass its own checks, or is it Continuwuity?", false)
	}
	if c.XMPPDomain = i.ask("What is the XMPP domain, if any?", ""); c.XMPPDomain != "" {
		c.XMPPSoftware = i.choose("  Which server do you run?", cmp.Or(c.XMPPSoftware, "prosody"), xmppServers()...)
		c.XMPPDoor = true // the script expects what that release wrote
		c.askCertificate(i)
	}
	if c.FASPName = i.ask("What is the fediverse service provider called, if any?", ""); c.FASPName != "" {
		c.askUpstream(i)
	}
}

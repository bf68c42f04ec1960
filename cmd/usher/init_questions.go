package main

import (
	"cmp"
	"errors"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/internal/app/setup"
)

func (c *initCmd) ask(i *interview) {
	i.say("Press Enter to take the answer in [brackets]. Nothing is written before the last question.\n\n")
	// Flags become the usual answers.
	if c.MatrixMASURL != "" {
		c.MatrixSoftware = cmp.Or(c.MatrixSoftware, "synapse")
	}
	c.Name = i.ask("What is your community called?", c.Name)
	c.PublicURL = i.insist("At which address will people open invites, such as https://join.example.org?", c.PublicURL, i.setting("public_url", "https"))
	before := *c
	i.heard = nil
	if c.askServices(i); len(i.again) > 0 {
		*c, i.ended = before, false
		i.say("\nThese answers are for the questions of the first release, which follow.\n")
		c.askAsFirstRelease(i)
		return
	}
	if c.noService() {
		return
	}
	// Input that has ended names no proxy, and so gets the lines for each.
	if proxy := i.choose("Which reverse proxy takes your HTTPS requests?", cmp.Or(c.Proxy, "nginx"), setup.Proxies()...); !i.ended {
		c.Proxy = proxy
		i.say("\n")
	}
}

func (c *initCmd) askServices(i *interview) {
	if c.MatrixSoftware = i.chooseOrNone("Which Matrix homeserver do you run?", c.MatrixSoftware, setup.Homeservers()...); c.MatrixSoftware != "" {
		c.askMatrix(i)
	}
	if c.XMPPSoftware = i.chooseOrNone("Which XMPP server do you run?", c.XMPPSoftware, xmppServers()...); c.XMPPSoftware != "" {
		c.askXMPP(i)
	}
	if c.LDAPSoftware = i.chooseOrNone("Which LDAP directory should get accounts?", c.LDAPSoftware, setup.Directories()...); c.LDAPSoftware != "" {
		c.LDAP.ask(i)
	}
	if i.confirm("Do you run a fediverse service provider (FASP)?", false) {
		c.askFASP(i)
	}
}

func (c *initCmd) askMatrix(i *interview) {
	c.MatrixServerName = i.insist("  What is its server name, the example.org in @ann:example.org?", "", i.setting("matrix.server_name", ""))
	c.MatrixHomeserverURL = i.insist("  Where does it listen, behind the reverse proxy?", c.MatrixHomeserverURL, i.setting("matrix.homeserver_url", "http"))
	if c.MatrixSharedSecretFile != "" {
		return
	}
	if c.MatrixSoftware == "synapse" && !c.MatrixRelay {
		if i.confirm("  Does it use Matrix Authentication Service (MAS)?", c.MatrixMASURL != "") {
			i.accepted = append(i.accepted, "USHER_MATRIX_MAS_CLIENT_ID=later", "USHER_MATRIX_MAS_CLIENT_SECRET=later")
			c.MatrixMASURL = i.insist("  What is the public address of MAS, such as https://auth.example.org?", c.MatrixMASURL, i.setting("matrix.mas_url", "https"))
			return
		}
		c.MatrixMASURL = ""
	}
	if c.MatrixSoftware == "synapse" || c.MatrixSoftware == "tuwunel" {
		c.MatrixRelay = i.confirm("  Must new members also pass the homeserver's own checks, such as of an e-mail address?", c.MatrixRelay)
	}
}

func (c *initCmd) askXMPP(i *interview) {
	c.XMPPDomain = i.insist("  What is its domain, the example.org in ann@example.org?", "", i.setting("xmpp.domain", ""))
	const quota = "  How many people may each member invite? With 0, only admins invite."
	i.insist(quota, strconv.Itoa(int(c.XMPPMemberInvites)), func(answer string) error {
		number, err := strconv.ParseUint(answer, 10, 16)
		if err != nil {
			return errors.New("answer with a number from 0 to 65535")
		}
		c.XMPPMemberInvites = uint16(number)
		return nil
	})
	if c.XMPPDoor {
		c.askCertificate(i)
	}
}

func (c *initCmd) askCertificate(i *interview) {
	if c.XMPPCert = i.ask("  Which file has the domain's certificate? Leave it empty to set it later.", c.XMPPCert); c.XMPPCert != "" {
		c.XMPPKey = i.ask("  Which file has its private key?", c.XMPPKey)
	}
}

func (c *initCmd) askFASP(i *interview) {
	c.FASPName = i.insist("  What is the provider called?", c.Name, i.setting("fasp.name", ""))
	c.askUpstream(i)
}

func (c *initCmd) askUpstream(i *interview) {
	c.FASPUpstream = i.insist("  At which address is the program that does its work? Leave it empty to set it later.",
		c.FASPUpstream, optional(i.setting("fasp.upstream", "http")))
	if c.FASPUpstream == "" {
		return
	}
	split := func(answer string) []string { return strings.Fields(strings.ReplaceAll(answer, ",", " ")) }
	usual := cmp.Or(strings.Join(c.FASPCapabilities, ", "), "trends, account_search")
	c.FASPCapabilities = split(i.insist("  Which capabilities does that program serve?", usual, func(answer string) error {
		return i.setting("fasp.capabilities", "")(strings.Join(split(answer), ","))
	}))
}

package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/internal/web/links"
)

// interview asks questions. Once the input ends, each gets its usual answer.
type interview struct {
	in    *bufio.Scanner
	out   io.Writer
	ended bool
}

func newInterview(in io.Reader, out io.Writer) *interview {
	return &interview{in: bufio.NewScanner(in), out: out}
}

func (i *interview) ask(question, usual string) string {
	if i.ended {
		return usual
	}
	if usual != "" {
		question += " [" + usual + "]"
	}
	_, _ = fmt.Fprintf(i.out, "%s: ", question)
	if i.ended = !i.in.Scan(); i.ended {
		_, _ = fmt.Fprintln(i.out)
	}
	return cmp.Or(strings.TrimSpace(i.in.Text()), usual)
}

// insist asks again until check accepts the answer.
func (i *interview) insist(question, usual string, check func(string) error) string {
	for {
		answer := i.ask(question, usual)
		err := check(answer)
		if err == nil || i.ended {
			return answer
		}
		_, _ = fmt.Fprintf(i.out, "  That %s.\n", err)
	}
}

func (i *interview) choose(question string, choices ...string) string {
	return strings.ToLower(i.insist(question+" ("+strings.Join(choices, " or ")+")", choices[0], func(answer string) error {
		for _, choice := range choices {
			if strings.EqualFold(answer, choice) {
				return nil
			}
		}
		return fmt.Errorf("must be %s", strings.Join(choices, " or "))
	}))
}

func (c *initCmd) ask(i *interview) {
	c.Name = i.ask("Your community's name", c.Name)
	c.PublicURL = i.insist("The address that people will open, such as https://join.example.org", c.PublicURL, func(answer string) error {
		_, err := links.Parse(withScheme(answer, "https"))
		return err
	})
	if c.MatrixServerName = i.ask("Matrix server name, such as example.org (empty for no Matrix)", ""); c.MatrixServerName != "" {
		c.MatrixHomeserverURL = i.ask("  Where the homeserver itself listens", c.MatrixHomeserverURL)
		c.MatrixRelay = i.choose("  Must sign-ups pass its captcha, email or phone check, or is it Continuwuity?", "no", "yes") == "yes"
	}
	if c.XMPPDomain = i.ask("XMPP domain, such as example.org (empty for no XMPP)", ""); c.XMPPDomain != "" {
		c.askXMPP(i)
	}
	if c.FASPName = i.ask("Name of your fediverse service provider (empty for none)", ""); c.FASPName != "" {
		if c.FASPUpstream = i.ask("  URL of the program that does its work (empty to set it later)", c.FASPUpstream); c.FASPUpstream != "" {
			c.FASPCapabilities = strings.Fields(strings.ReplaceAll(i.ask("  Its capabilities", "trends, account_search"), ",", " "))
		}
	}
	c.LDAP.ask(i)
	if c.MatrixServerName != "" && !c.MatrixRelay && c.MatrixSharedSecretFile == "" {
		c.MatrixMASURL = i.ask("If the homeserver uses Matrix Authentication Service, its public address (empty if not)", c.MatrixMASURL)
	}
}

func (c *initCmd) askXMPP(i *interview) {
	c.XMPPSoftware = i.choose("  Which server", "prosody", "ejabberd")
	const quota = "  How many people may each member invite? Those may each invite as many. With 0, only admins invite"
	i.insist(quota, strconv.Itoa(int(c.XMPPMemberInvites)), func(answer string) error {
		number, err := strconv.ParseUint(answer, 10, 16)
		if err != nil {
			return errors.New("must be a number from 0 to 65535")
		}
		c.XMPPMemberInvites = uint16(number)
		return nil
	})
	if !c.XMPPDoor {
		return
	}
	if c.XMPPCert = i.ask("  The domain's certificate file (empty to set it later)", c.XMPPCert); c.XMPPCert != "" {
		c.XMPPKey = i.ask("  Its key file", c.XMPPKey)
	}
}

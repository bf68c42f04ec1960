package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/app/setup"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
)

func xmppServers() []string { return []string{"prosody", "ejabberd"} }

func (c *initCmd) software() setup.Software {
	return setup.Software{Homeserver: c.MatrixSoftware, Directory: c.LDAPSoftware, Proxy: c.Proxy}
}

// checkSoftware refuses a program that init does not know, and puts the names in lower case.
func (c *initCmd) checkSoftware() error {
	check := func(flag string, name *string, known []string) error {
		if *name = strings.ToLower(*name); *name != "" && !slices.Contains(known, *name) {
			return fmt.Errorf("%s: %q is not %s", flag, *name, listOr(known))
		}
		return nil
	}
	return errors.Join(
		check("--matrix-software", &c.MatrixSoftware, setup.Homeservers()), check("--xmpp-software", &c.XMPPSoftware, xmppServers()),
		check("--ldap-software", &c.LDAPSoftware, setup.Directories()), check("--proxy", &c.Proxy, setup.Proxies()))
}

// printCommand returns the command that prints the same steps again.
func (c *initCmd) printCommand(s *session) string {
	args := "init --print"
	for _, flag := range [][2]string{{"matrix-software", c.MatrixSoftware}, {"ldap-software", c.LDAPSoftware}, {"proxy", c.Proxy}} {
		if flag[1] != "" {
			args += " --" + flag[0] + " " + flag[1]
		}
	}
	return command(s, args)
}

// command returns what to type to run usher on the session's settings.
func command(s *session, args string) string {
	if s.packaged {
		return "sudo usher " + args
	}
	if s.configFile == "" {
		return "usher " + args
	}
	file := oneLine(s.configFile)
	if strings.ContainsAny(file, " '\"\\$`&;|<>()*?#") {
		file = "'" + strings.ReplaceAll(file, "'", `'\''`) + "'"
	}
	return "usher " + args + " --config " + file
}

func lastStep(s *session) node.Step {
	title, start := "Start usher. Then, in a second terminal, check it and invite someone", command(s, "serve")
	if s.packaged {
		title, start = "Start usher, check it and invite someone", "sudo systemctl enable --now usher"
	}
	return node.Step{Title: title, Lines: start + "\n" + command(s, "doctor") + "\n" + command(s, "invite create") + "\n"}
}

func (c *initCmd) printAgain(s *session) error {
	settings, err := s.config()
	switch {
	case err != nil && (!s.packaged || exists(s.configFile)):
		return err
	case err != nil || settings.Unconfigured():
		return errors.New("--print: no settings were found: run usher init without --print, or name the file with --config")
	case !c.noService() || c.XMPPSoftware != "" || c.PublicURL != "":
		return errors.New("--print reads the servers from the settings, and takes only --matrix-software, --ldap-software and --proxy")
	}
	if m := settings.Matrix; m.HasServer() {
		if err := c.software().Fits(m.RelayToken != "", m.MASURL != ""); err != nil {
			return err
		}
	}
	return c.printSteps(s, settings)
}

// printSteps also writes the XMPP server's module, which a step installs.
func (c *initCmd) printSteps(s *session, settings *config.Config, written ...string) error {
	if x := settings.XMPP; x.Module {
		software := "prosody" // as the steps assume while xmpp.software is unset
		if x.IsEjabberd() {
			software = "ejabberd"
		}
		if module, err := writeModule(software); err != nil {
			defer s.remark("\n%s was not written: %v. Get it from usher xmpp module %s.", module, err, software)
		} else {
			written = append(written, module)
		}
	}
	steps := append(setup.Steps(settings, app.Parts(), c.software()), lastStep(s))
	if s.json {
		return s.printJSON(struct {
			File  string      `json:"file"`
			Steps []node.Step `json:"steps"`
		}{settings.File, steps})
	}
	if len(written) > 0 {
		s.printf("Wrote %s.", strings.Join(written, " and "))
	}
	if c.Proxy == "" || c.MatrixSoftware == "" && settings.Matrix.HasServer() || c.LDAPSoftware == "" && settings.LDAP.URL != "" {
		s.printf("Skip the steps for programs that you do not run. --matrix-software, --ldap-software and --proxy leave them out.")
	}
	for n, step := range steps {
		s.printf("\n%d. %s:\n", n+1, step.Title)
		for line := range strings.Lines(step.Lines) {
			s.printf("%s", strings.TrimRight("    "+line, " \n"))
		}
	}
	if !c.Print {
		s.printf("\nTo see these steps again: %s", c.printCommand(s))
	}
	return nil
}

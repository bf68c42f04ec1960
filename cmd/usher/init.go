package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/app/setup"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
)

type initCmd struct {
	Name      string `help:"The community's name." placeholder:"TEXT"`
	PublicURL string `help:"The address that people will open." placeholder:"URL"`
	Listen    string `help:"Where usher takes HTTP requests." default:"127.0.0.1:8080" placeholder:"ADDRESS"`
	Data      string `help:"The folder for the database and the key." default:"./usher-data" placeholder:"FOLDER"`

	MatrixServerName       string `help:"The homeserver's server_name. Turns Matrix on." placeholder:"NAME" group:"Matrix"`
	MatrixHomeserverURL    string `help:"The homeserver's own listener." default:"http://127.0.0.1:8008" placeholder:"URL" group:"Matrix"`
	MatrixSharedSecretFile string `help:"A file with the shared secret it has already. Otherwise a new one is made." placeholder:"FILE" group:"Matrix" xor:"backend"`
	MatrixRelay            bool   `help:"Relay sign-ups, keeping its captcha, email and phone stages." group:"Matrix" xor:"backend"`
	MatrixMASURL           string `name:"matrix-mas-url" help:"The public address of its Matrix Authentication Service, if it has one." placeholder:"URL" group:"Matrix" xor:"backend"`

	XMPPDomain        string `name:"xmpp-domain" help:"The XMPP domain. Turns XMPP on." placeholder:"DOMAIN" group:"XMPP"`
	XMPPSoftware      string `name:"xmpp-software" help:"prosody or ejabberd." default:"prosody" placeholder:"NAME" group:"XMPP"`
	XMPPMemberInvites uint16 `name:"xmpp-member-invites" help:"How many people each member may invite. Those may each invite as many." default:"3" placeholder:"N" group:"XMPP"`
	XMPPDoor          bool   `name:"xmpp-door" help:"Put usher's door in front of the server, in place of a module in it." group:"XMPP"`
	XMPPCert          string `name:"xmpp-cert" help:"The domain's certificate chain, for the door. Implies --xmpp-door." placeholder:"FILE" group:"XMPP"`
	XMPPKey           string `name:"xmpp-key" help:"Its private key." placeholder:"FILE" group:"XMPP"`

	LDAP ldapFlags `embed:"" group:"LDAP"`

	FASPName         string   `name:"fasp-name" help:"The provider's name. Turns FASP on." placeholder:"TEXT" group:"FASP"`
	FASPUpstream     string   `name:"fasp-upstream" help:"The program that does its work." placeholder:"URL" group:"FASP"`
	FASPCapabilities []string `name:"fasp-capabilities" help:"What that program serves." placeholder:"ID" group:"FASP"`
}

func (initCmd) Help() string {
	return "It asks questions unless a flag turns a service on. It writes usher.toml, or the file given " +
		"with --config, and the XMPP server's module. It overwrites nothing.\n\n" + examples(`usher init`,
		`usher init --name "Chess club" --public-url https://join.example.org --matrix-server-name example.org`)
}

func (c *initCmd) noService() bool {
	return c.MatrixServerName+c.XMPPDomain+c.LDAP.URL+c.FASPName == ""
}

func (c *initCmd) Run(ctx context.Context, s *session) error {
	file := cmp.Or(s.configFile, config.DefaultFile)
	if _, err := os.Lstat(file); err == nil {
		return fmt.Errorf("%s exists, and init overwrites nothing: edit it, or name another file with --config", file)
	}
	if c.noService() {
		// A read from the terminal cannot be cancelled, and nothing is written yet.
		answered := context.AfterFunc(ctx, func() { os.Exit(130) })
		if c.ask(newInterview(os.Stdin, os.Stderr)); !answered() {
			return ctx.Err()
		}
	}
	plan, err := c.plan()
	if err != nil {
		return err
	}
	settings, err := writeSettings(plan, file)
	if err != nil {
		return err
	}
	if _, err := os.Stat(settings.Source()); err == nil {
		defer s.remark("\nThere is a database in %s already, and its invites and API keys stay valid. If it was only a trial, delete that folder.", settings.Data)
	}
	written := []string{file}
	if x := settings.XMPP; x.Module {
		if module, err := writeModule(x.Software); err != nil {
			defer s.remark("\n%s was not written: %v. Get it from usher xmpp module %s.", module, err, x.Software)
		} else {
			written = append(written, module)
		}
	}
	steps := stepsFor(settings, s.configFile)
	if s.json {
		return s.printJSON(struct {
			File  string      `json:"file"`
			Steps []node.Step `json:"steps"`
		}{file, steps})
	}
	s.printf("Wrote %s.", strings.Join(written, " and "))
	for _, step := range steps {
		s.printf("\n%s:\n", step.Title)
		for line := range strings.Lines(step.Lines) {
			s.printf("%s", strings.TrimRight("    "+line, " \n"))
		}
	}
	return nil
}

func (c *initCmd) plan() (setup.Plan, error) {
	software := strings.ToLower(c.XMPPSoftware)
	switch {
	case c.noService():
		return setup.Plan{}, errors.New("no service was named, so nothing was written: give --matrix-server-name, --xmpp-domain, --ldap-url or --fasp-name")
	case c.PublicURL == "":
		return setup.Plan{}, errors.New("give --public-url, the address that people will open, such as https://join.example.org")
	case software != "prosody" && software != "ejabberd":
		return setup.Plan{}, fmt.Errorf("--xmpp-software: %q is neither prosody nor ejabberd", c.XMPPSoftware)
	}
	return setup.Plan{
		Name: c.Name, PublicURL: withScheme(c.PublicURL, "https"), Listen: c.Listen, Data: c.Data,
		MatrixServerName: c.MatrixServerName, HomeserverURL: withScheme(c.MatrixHomeserverURL, "http"),
		MASURL: withScheme(c.MatrixMASURL, "https"), LDAP: c.LDAP.plan(),
		Relay: c.MatrixRelay, SharedSecretFile: absolute(c.MatrixSharedSecretFile),
		XMPPDomain: c.XMPPDomain, XMPPCert: absolute(c.XMPPCert), XMPPKey: absolute(c.XMPPKey), Ejabberd: software == "ejabberd",
		XMPPDoor: c.XMPPDoor || c.XMPPCert+c.XMPPKey != "", XMPPMemberInvites: int(c.XMPPMemberInvites),
		FASPName: c.FASPName, FASPUpstream: withScheme(c.FASPUpstream, "http"), FASPCapabilities: c.FASPCapabilities,
	}, nil
}

func withScheme(address, scheme string) string {
	if address == "" || strings.Contains(address, "://") {
		return address
	}
	return scheme + "://" + address
}

// absolute keeps a typed path meaning the same file from inside the settings.
func absolute(path string) string {
	if whole, err := filepath.Abs(path); path != "" && err == nil {
		return whole
	}
	return path
}

// writeSettings leaves the file only if usher can read it.
func writeSettings(plan setup.Plan, file string) (*config.Config, error) {
	text, err := plan.Settings()
	if err != nil {
		return nil, err
	}
	out, err := os.OpenFile(file, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return nil, err
	}
	_, err = out.WriteString(text)
	var settings *config.Config
	if err = errors.Join(err, out.Close()); err == nil {
		settings, err = app.LoadConfig(file, nil)
	}
	if err != nil {
		return nil, errors.Join(err, errors.New("nothing was written"), os.Remove(file))
	}
	return settings, nil
}

func stepsFor(c *config.Config, configFlag string) []node.Step {
	last := "usher serve\nusher doctor\nusher invite create\n"
	if configFlag != "" {
		last = strings.ReplaceAll(last, "\n", " --config "+configFlag+"\n")
	}
	return append(setup.Steps(c, app.Parts()), node.Step{Title: "Then start usher, and in a second terminal check it and invite someone", Lines: last})
}

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/app/setup"
	"github.com/usher-invites/usher/internal/config"
)

type initCmd struct {
	Name      string `help:"The community's name." placeholder:"TEXT"`
	PublicURL string `help:"The address that people will open." placeholder:"URL"`
	Listen    string `help:"Where usher takes HTTP requests." default:"127.0.0.1:8080" placeholder:"ADDRESS"`
	Data      string `help:"The folder for the database and the secret key (default: ./usher-data, or /var/lib/usher with the Debian package)." placeholder:"FOLDER"`
	Proxy     string `help:"The reverse proxy: nginx, caddy or other." choices:"nginx caddy other" placeholder:"NAME"`
	Print     bool   `help:"Print the lines for the settings that are there, and leave those as they are."`

	MatrixServerName       string `help:"The homeserver's server_name. Turns Matrix on." placeholder:"NAME" group:"Matrix"`
	MatrixSoftware         string `help:"synapse, dendrite, tuwunel or continuwuity." choices:"synapse dendrite tuwunel continuwuity" placeholder:"NAME" group:"Matrix"`
	MatrixHomeserverURL    string `help:"The homeserver's own listener." default:"http://127.0.0.1:8008" placeholder:"URL" group:"Matrix"`
	MatrixSharedSecretFile string `help:"A file with the shared secret it has already. Otherwise a new one is made." placeholder:"FILE" group:"Matrix" xor:"backend"`
	MatrixRelay            bool   `help:"Pass sign-ups on to the homeserver, so that its own captcha, e-mail and phone checks apply." group:"Matrix" xor:"backend"`
	MatrixMASURL           string `name:"matrix-mas-url" help:"The public address of its Matrix Authentication Service, if it has one." placeholder:"URL" group:"Matrix" xor:"backend"`

	XMPPDomain        string `name:"xmpp-domain" help:"The XMPP domain. Turns XMPP on." placeholder:"DOMAIN" group:"XMPP"`
	XMPPSoftware      string `name:"xmpp-software" help:"prosody (the default) or ejabberd." choices:"prosody ejabberd" placeholder:"NAME" group:"XMPP"`
	XMPPMemberInvites uint16 `name:"xmpp-member-invites" help:"How many people each member may invite. Those may each invite as many." default:"3" placeholder:"N" group:"XMPP"`
	XMPPDoor          bool   `name:"xmpp-door" help:"Put usher's door in front of the server, in place of a module in it." group:"XMPP"`
	XMPPCert          string `name:"xmpp-cert" help:"The domain's certificate chain, for the door. Implies --xmpp-door." placeholder:"FILE" group:"XMPP"`
	XMPPKey           string `name:"xmpp-key" help:"Its private key." placeholder:"FILE" group:"XMPP"`

	LDAP         ldapFlags `embed:"" group:"LDAP"`
	LDAPSoftware string    `name:"ldap-software" help:"openldap or lldap." choices:"openldap lldap" placeholder:"NAME" group:"LDAP"`

	FASPName         string   `name:"fasp-name" help:"The provider's name. Turns FASP on." placeholder:"TEXT" group:"FASP"`
	FASPUpstream     string   `name:"fasp-upstream" help:"The program that does its work." placeholder:"URL" group:"FASP"`
	FASPCapabilities []string `name:"fasp-capabilities" help:"What that program serves." placeholder:"ID" group:"FASP"`
}

func (initCmd) Help() string {
	return "It asks questions unless a flag turns a service on. It writes usher.toml, or the file given " +
		"with --config, and the XMPP server's module. It overwrites nothing. Then it prints the lines " +
		"for the programs that you run, or for all that it knows if you name none.\n\n" + examples(`usher init`,
		`usher init --public-url https://join.example.org --matrix-server-name example.org --matrix-software synapse --proxy nginx`,
		`usher init --print --proxy caddy`)
}

func (c *initCmd) noService() bool {
	return c.MatrixServerName+c.XMPPDomain+c.LDAP.URL+c.FASPName == ""
}

func (c *initCmd) Run(ctx context.Context, s *session) error {
	if err := c.checkSoftware(); err != nil {
		return err
	}
	if c.Print {
		return c.printAgain(s)
	}
	file := cmp.Or(s.configFile, config.DefaultFile)
	if _, err := os.Lstat(file); err == nil {
		return fmt.Errorf("%s exists, and init overwrites nothing: edit it, or name another file with --config. To see the lines for your servers again, add --print", file)
	}
	if s.packaged && os.Geteuid() != 0 {
		return fmt.Errorf("only root can write %s: run sudo usher init, or name another file with --config", file)
	}
	if c.noService() {
		// A read from the terminal cannot be cancelled, and nothing is written yet.
		answered := context.AfterFunc(ctx, func() { os.Exit(130) })
		if c.ask(newInterview(os.Stdin, os.Stderr)); !answered() {
			return ctx.Err()
		}
	}
	if err := c.checkAnswers(); err != nil {
		return err
	}
	plan := c.plan()
	plan.PrintCommand = c.printCommand(s)
	if plan.Data == "" {
		if plan.Data = "./usher-data"; s.packaged {
			plan.Data = packagedData
		}
	}
	settings, err := writeSettings(plan, file)
	if err == nil && s.packaged {
		err = shareWith(packagedUser, file)
	}
	if err != nil {
		return err
	}
	if _, err := os.Stat(settings.Source()); err == nil {
		defer s.remark("\nThere is a database in %s already, and its invites and API keys stay valid. If it was only a trial, delete that folder.", settings.Data)
	}
	return c.printSteps(s, settings, file)
}

// checkAnswers refuses what the settings' own checks would not notice.
func (c *initCmd) checkAnswers() error {
	switch {
	case c.noService():
		return errors.New("no service was named, so nothing was written: give --matrix-server-name, --xmpp-domain, --ldap-url or --fasp-name")
	case c.LDAP.URL != "" && (c.LDAP.BindDN == "" || c.LDAP.PeopleDN == ""):
		return errors.New("--ldap-url needs --ldap-bind-dn and --ldap-people-dn")
	case c.PublicURL == "":
		return errors.New("give --public-url, the address that people will open, such as https://join.example.org")
	case c.MatrixSoftware+c.MatrixMASURL != "" && c.MatrixServerName == "":
		return errors.New("--matrix-software and --matrix-mas-url need --matrix-server-name")
	case c.LDAPSoftware+c.LDAP.BindDN+c.LDAP.PeopleDN != "" && c.LDAP.URL == "":
		return errors.New("the other --ldap flags need --ldap-url")
	case c.MatrixSoftware == "continuwuity" && c.MatrixSharedSecretFile != "":
		return errors.New("--matrix-shared-secret-file: Continuwuity has no shared secret, so leave the flag out")
	}
	return c.software().Fits(c.plan().Relay, c.MatrixMASURL != "")
}

func (c *initCmd) plan() setup.Plan {
	return setup.Plan{
		Name: c.Name, PublicURL: withScheme(c.PublicURL, "https"), Listen: c.Listen, Data: c.Data,
		MatrixServerName: c.MatrixServerName, HomeserverURL: withScheme(c.MatrixHomeserverURL, "http"),
		MASURL: withScheme(c.MatrixMASURL, "https"), LDAP: c.LDAP.plan(),
		Relay: c.MatrixRelay || c.MatrixSoftware == "continuwuity", SharedSecretFile: absolute(c.MatrixSharedSecretFile),
		XMPPDomain: c.XMPPDomain, XMPPCert: absolute(c.XMPPCert), XMPPKey: absolute(c.XMPPKey), Ejabberd: c.XMPPSoftware == "ejabberd",
		XMPPDoor: c.XMPPDoor || c.XMPPCert+c.XMPPKey != "", XMPPMemberInvites: int(c.XMPPMemberInvites),
		FASPName: c.FASPName, FASPUpstream: withScheme(c.FASPUpstream, "http"), FASPCapabilities: c.FASPCapabilities,
	}
}

// withScheme completes an address. A port alone is one on this machine.
func withScheme(address, scheme string) string {
	port := strings.TrimPrefix(address, ":")
	if _, err := strconv.ParseUint(port, 10, 16); err == nil {
		address = "127.0.0.1:" + port
	}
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

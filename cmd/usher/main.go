// Command usher issues invites and serves sign-ups for Matrix, XMPP and
// fediverse service providers.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
	_ "time/tzdata" // zones by name, also in an empty container

	"github.com/alecthomas/kong"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/locale"
)

type commands struct {
	Config string `help:"The settings file (default: usher.toml, if it is there, or else that of the Debian package)." env:"USHER_CONFIG" placeholder:"FILE"`
	JSON   bool   `help:"Print results as JSON."`

	Serve   serveCmd   `cmd:"" help:"Run the server."`
	Init    initCmd    `cmd:"" help:"Write usher.toml, and print what to add to your servers."`
	Doctor  doctorCmd  `cmd:"" help:"Check the settings, the database and the servers."`
	Invite  inviteCmd  `cmd:"" help:"Issue and manage invites."`
	Request requestCmd `cmd:"" help:"Approve or decline requests for an invite."`
	Member  memberCmd  `cmd:"" help:"See who has joined, let them invite friends, and reset passwords."`
	Admin   adminCmd   `cmd:"" help:"Manage access to the console and the API."`
	XMPP    xmppCmd    `cmd:"" name:"xmpp" help:"Print the module for an XMPP server."`
	FASP    faspCmd    `cmd:"" name:"fasp" help:"Manage registered fediverse servers."`
	DB      dbCmd      `cmd:"" name:"db" help:"Back up or move the database, or replace its key."`
	Version versionCmd `cmd:"" help:"Print the version."`

	Complete completeCmd `cmd:"" hidden:""`
	ManPage  manPageCmd  `cmd:"" hidden:""`
}

func (commands) Help() string {
	return examples(`usher serve`, `usher invite create --uses 30 --expires 2w --note "Class 7b"`, `usher invite list --state active`)
}

// errReported ends a command with status 1 when its output has said why.
var errReported = errors.New("reported")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	// A zone that cannot be read is reported with the other settings.
	if tz, set := os.LookupEnv("TZ"); set {
		if zone, err := config.Zone(tz); err == nil {
			time.Local = zone
		}
	}
	os.Exit(run(ctx, os.Args[1:]))
}

func run(ctx context.Context, args []string) (status int) {
	var root commands
	parser := kong.Must(&root, kong.Name("usher"), kong.Vars{"languages": strings.Join(locale.Codes(), ", ")},
		kong.Description("Invites for a closed Matrix homeserver, XMPP server or fediverse service provider."),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true}))
	switch {
	case len(args) == 0:
		args = []string{"--help"}
	case args[0] == "help":
		args = slices.Concat(args[1:], []string{"--help"})
	case args[0] == "--version":
		args = slices.Concat([]string{"version"}, args[1:])
	}
	chosen, err := parser.Parse(args)
	if err != nil {
		fmt.Fprintf(os.Stderr, "usher: %s\nRun it with --help for usage and examples.\n", oneLine(err.Error()))
		if strings.Contains(err.Error(), "unknown flag") && !strings.Contains(err.Error(), "flag --") && args[0] == "invite" {
			fmt.Fprintln(os.Stderr, "Before a token that begins with a hyphen, put --.")
		}
		return 2
	}
	s := newSession(config.Unquote(root.Config), root.JSON)
	chosen.BindTo(actingAsCLI(ctx), (*context.Context)(nil))
	if err = s.usePackage(chosen.Command()); err == nil {
		err = errors.Join(s.explainDenial(chosen.Run(s)), s.close())
	}
	if err == nil {
		return 0
	}
	if !errors.Is(err, errReported) {
		for line := range strings.Lines(err.Error()) {
			fmt.Fprintln(os.Stderr, "usher:", oneLine(line))
		}
	}
	return 1
}

// examples formats command lines for a command's help.
func examples(lines ...string) string {
	return "Examples:\n\n\t" + strings.Join(lines, "\n\t")
}

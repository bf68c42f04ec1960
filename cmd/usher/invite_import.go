package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/input/when"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/issuing/transfer"
	"github.com/usher-invites/usher/tokens"
)

// slowImport is the number of rows that keeps SQLite's other writers out for seconds.
const slowImport = 50_000

type inviteImportCmd struct {
	File        string   `arg:"" help:"A spreadsheet, CSV, vCards, a list of names or addresses, or another tool's tokens. - is standard input."`
	DryRun      bool     `help:"Check everything and show the result, but change nothing."`
	Uses        *string  `help:"The limit of rows that give none (default: 1)." placeholder:"N"`
	Expires     *string  `help:"The expiry of rows that give none (default: 7d)." placeholder:"WHEN"`
	For         []string `help:"The services of rows that name none (default: as for create, and matrix for Synapse's list)." placeholder:"SERVICE"`
	Room        []string `help:"A Matrix room for rows that name none. Repeatable." placeholder:"ROOM" sep:"none"`
	XMPPRoom    []string `name:"xmpp-room" help:"An XMPP group chat for rows that name none. Repeatable." placeholder:"JID" sep:"none"`
	Welcome     *string  `help:"The welcome message of rows that have none." placeholder:"TEXT"`
	MayInvite   *int     `help:"How many friends each person may invite, for rows that do not say." placeholder:"N"`
	Column      []string `help:"Say which column, by heading or letter, holds a field: name=B, email=Parent, ignore=Username. Repeatable." placeholder:"FIELD=COLUMN" sep:"none"`
	NoHeader    bool     `help:"The first row is a person, and not a row of headings."`
	Issuer      string   `help:"The issuer of rows that name none (default: import: and the file's name)." placeholder:"NAME"`
	DayFirst    bool     `help:"Read 03/04/2027 as 3 April." xor:"order"`
	MonthFirst  bool     `help:"Read 03/04/2027 as 4 March." xor:"order"`
	Encoding    string   `help:"The file's encoding, such as windows-1251, if it is neither Unicode nor Windows-1252." placeholder:"NAME"`
	FreePending bool     `help:"Drop unfinished sign-ups instead of counting them as spent. Safe only if none can have made an account."`
	Send        bool     `help:"Mail each person whose invite has not been sent yet."`
	mailFlags
}

func (inviteImportCmd) Help() string {
	return "An import is all or nothing, and can be repeated. A known token is left as it is. A row without " +
		"a token makes an invite, unless the same issuer has one for the same person: so a longer list under the " +
		"same file name invites only the people who were added. Piped, it prints the links of such rows.\n\n" + examples(
		`usher invite import --dry-run synapse-tokens.json`,
		`usher invite import class-7b.csv --expires 2w | usher invite sheet -o cards.html`,
		`usher invite import parents.xlsx --column name=Child --column email=D --send`,
		`usher invite import --day-first - < members.csv`)
}

func (c *inviteImportCmd) Run(ctx context.Context, s *session) error {
	name := c.File
	if name == "-" {
		name = "standard input"
	}
	text, warning, err := c.read(s)
	if err != nil {
		return notImported(name, err)
	}
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	options, err := c.options(a.Issuing)
	if err != nil {
		return inFlagTerms(err)
	}
	if c.Send {
		if err := c.check(a); err != nil {
			return err
		}
	}
	options.RelayToken = string(a.Config.Matrix.RelayToken)
	file, err := transfer.Read(a.Issuing, text, options)
	if err != nil {
		return notImported(name, err)
	}
	if warning != "" {
		file.Warnings = append(file.Warnings, warning)
	}
	if file.Len() >= slowImport && a.DB.Dialect == database.SQLite {
		fmt.Fprintln(os.Stderr, "Sign-ups wait until this ends, and may be told to try again. Ctrl-C undoes it.")
	}
	outcomes, err := file.Import(ctx, tokens.ImportOptions{DryRun: c.DryRun, Progress: importProgress(file.Len())})
	if errors.Is(err, transfer.ErrUnreported) && !c.DryRun {
		return err
	} else if err != nil {
		return notImported(name, err)
	}
	if c.Room != nil || c.XMPPRoom != nil {
		file.Warnings = append(file.Warnings, a.Issuing.Warnings(ctx, tokens.Invite{Draft: options.Defaults})...)
	}
	if err := s.printImport(a.Issuing, file, outcomes, c.DryRun); err != nil || !c.Send {
		return err
	}
	return c.mail(ctx, s, a, outcomes)
}

// mail leaves out who has had theirs, so that a longer list reaches only the newcomers.
func (c *inviteImportCmd) mail(ctx context.Context, s *session, a *app.App, outcomes []transfer.Outcome) error {
	invites := make([]tokens.Invite, len(outcomes))
	for n, outcome := range outcomes {
		if invites[n] = outcome.Invite; c.DryRun && outcome.Added {
			invites[n].Token = "EXAMPLE"
		}
	}
	invites, err := withoutSent(ctx, a, s.awaited(invites))
	if err != nil {
		return err
	}
	if c.DryRun {
		return c.preview(s, a, invites)
	}
	_, err = c.send(ctx, s, a, invites)
	return err
}

func notImported(name string, err error) error {
	return fmt.Errorf("%s: %s\nNothing was imported", name, strings.ReplaceAll(err.Error(), "\n", "\n"+name+": "))
}

func (c *inviteImportCmd) read(s *session) (text, warning string, err error) {
	if c.File == "-" {
		return transfer.Decode(os.Stdin, c.Encoding)
	}
	file, err := s.openAsCaller(c.File, os.O_RDONLY)
	if err != nil {
		return "", "", errors.Unwrap(err)
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Size() > transfer.MaxBytes {
		return "", "", transfer.ErrTooLarge
	}
	return transfer.Decode(file, c.Encoding)
}

func (c *inviteImportCmd) options(issuer *issuing.Service) (transfer.Options, error) {
	now := time.Now()
	o := transfer.Options{Defaults: issuer.Defaults(now), SynapseServices: []tokens.Service{tokens.Matrix}, Now: now, FreePending: c.FreePending, NoHeader: c.NoHeader}
	for _, typed := range c.Column {
		field, column, found := strings.Cut(typed, "=")
		if !found {
			return o, fmt.Errorf("--column: %q is not a field and a column, such as name=B or email=Parent", typed)
		}
		o.Columns = append(o.Columns, transfer.Choice{Field: strings.TrimSpace(field), Column: strings.TrimSpace(column)})
	}
	edit, err := draftFlags{Uses: c.Uses, Expires: c.Expires, For: c.For, Room: c.Room, XMPPRoom: c.XMPPRoom, Welcome: c.Welcome, MayInvite: c.MayInvite}.parse(issuer, now)
	if err != nil {
		return o, err
	}
	if edit(&o.Defaults); c.For != nil {
		o.SynapseServices = o.Defaults.Services
	}
	if len(o.Defaults.Rooms) > 0 && !o.Defaults.Opens(tokens.Matrix) || len(o.Defaults.XMPPRooms) > 0 && !o.Defaults.Opens(tokens.XMPP) {
		return o, errors.New("--room needs invites for matrix, and --xmpp-room invites for xmpp")
	}
	if err := issuer.Tidy(&o.Defaults); err != nil {
		return o, err
	}
	switch {
	case c.Issuer != "":
		o.Defaults.Issuer = c.Issuer
	case c.File == "-":
		o.Defaults.Issuer = "import"
	default:
		o.Defaults.Issuer = "import:" + shorten(oneLine(filepath.Base(c.File)), 200)
	}
	if c.DayFirst {
		o.Order = when.DayFirst
	} else if c.MonthFirst {
		o.Order = when.MonthFirst
	}
	return o, nil
}

// importProgress reports on standard error at every tenth of a large import, or on
// a terminal at every hundredth, in place.
func importProgress(total int) func(done int) {
	if total < 5000 {
		return nil
	}
	steps, end := 10, "\n"
	if term.IsTerminal(int(os.Stderr.Fd())) {
		steps, end = 100, "\r"
	}
	shown := 0
	return func(done int) {
		if step := done * steps / total; step > shown {
			if shown = step; done == total {
				end = "\n"
			}
			fmt.Fprintf(os.Stderr, "%d of %d rows (%d%%)%s", done, total, done*100/total, end)
		}
	}
}

package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/input/textfile"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/issuing/cards"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

type inviteSheetCmd struct {
	Invites []string `arg:"" optional:"" sep:"none" help:"Ids, tokens or links. With none, and no filter, they are read from standard input, one on each line."`
	filterFlags
	outputFlag
	Paper  string `help:"a4 (the default) or letter." placeholder:"SIZE"`
	Lang   string `help:"The language of the cards: en (the default), de, es, fr, pt, ar, ja or zh." aliases:"language" placeholder:"CODE"`
	Poster bool   `help:"Give each invite a whole sheet."`
	Copies int    `help:"Print each invite this many times." default:"1" placeholder:"N"`
	Notes  bool   `help:"Print each invite's note, such as the name of its owner."`
}

func (inviteSheetCmd) Help() string {
	return "The result is one HTML file: open it in a browser and print. Invites that are not active are left out.\n\n" + examples(
		`usher invite create --count 30 | usher invite sheet -o cards.html`,
		`usher invite sheet --note "class 7b" --notes --paper letter -o cards.html`,
		`usher invite sheet spring-fair --poster --lang de -o poster.html`)
}

type sheetReport struct {
	Cards  int    `json:"cards"`
	Sheets int    `json:"sheets"`
	File   string `json:"file,omitempty"`
	HTML   string `json:"html,omitempty"`
}

func (c *inviteSheetCmd) Run(ctx context.Context, s *session) error {
	paper, err := cards.ParsePaper(c.Paper)
	switch {
	case err != nil:
		return fmt.Errorf("--paper: %w", err)
	case c.Copies < 1:
		return errors.New("--copies: must be at least 1")
	case strings.HasSuffix(strings.ToLower(c.Output), ".pdf"):
		return errors.New("--output: the result is HTML: name it .html, and print it to PDF from a browser")
	}
	language, err := page.ParseLanguage(c.Lang)
	if err != nil {
		return fmt.Errorf("--lang: %w", err)
	}
	// Reading first lets the command before it in a pipe make the database.
	names, err := c.names()
	if err != nil {
		return err
	}
	if s.terminal && !s.json && !c.toFile() {
		c.Output = "invites-" + time.Now().Format("20060102-150405") + ".html"
	}
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	invites, err := c.choose(ctx, a, names)
	if err != nil {
		return err
	}
	o, err := app.CardLook(a.Config)
	if err != nil {
		return err
	}
	o.Language, o.Paper, o.Poster, o.Copies, o.Notes, o.Zone = language, paper, c.Poster, c.Copies, c.Notes, time.Local
	sheet, err := cards.Render(c.onlyActive(s, invites), o)
	if err != nil {
		return err
	}
	if a.Links.Loopback() {
		s.remark("These links work only on this machine: set public_url before you print.")
	}
	return c.deliver(s, sheet)
}

func (c *inviteSheetCmd) deliver(s *session, sheet cards.Page) error {
	if s.json && !c.toFile() {
		return s.printJSON(sheetReport{Cards: sheet.Cards, Sheets: sheet.Sheets, HTML: string(sheet.HTML)})
	}
	err := c.write(s, func(w *bufio.Writer) error {
		_, err := w.Write(sheet.HTML)
		return err
	})
	if err != nil || !c.toFile() {
		return err
	}
	return s.report(sheetReport{Cards: sheet.Cards, Sheets: sheet.Sheets, File: c.Output},
		"Wrote %s on %s to %s. Open it in a browser and print.", issuing.Plural(sheet.Cards, "invite"), issuing.Plural(sheet.Sheets, "sheet"), c.Output)
}

// names returns the invites that were named, or nil if the filters choose.
func (c *inviteSheetCmd) names() ([]string, error) {
	errNone := errors.New("name the invites, pipe their links in, or give a filter such as --state active")
	switch filtered := c.filterFlags != (filterFlags{}); {
	case filtered && len(c.Invites) > 0:
		return nil, errors.New("name the invites or give filters, not both")
	case filtered, len(c.Invites) > 0 && !slices.Equal(c.Invites, []string{"-"}):
		return c.Invites, nil
	case len(c.Invites) == 0 && term.IsTerminal(int(os.Stdin.Fd())):
		return nil, errNone
	}
	text, err := textfile.Read(os.Stdin, 16<<20)
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	var names []string
	for line := range strings.Lines(text) {
		// The first word suits the output of create, import and list.
		if words := strings.Fields(line); len(words) > 0 && !strings.HasPrefix(line, "ID  ") {
			names = append(names, words[0])
		}
	}
	if names == nil {
		return nil, errNone
	}
	return names, nil
}

// choose stops one past the most that a page holds, which Render then refuses.
func (c *inviteSheetCmd) choose(ctx context.Context, a *app.App, names []string) (invites []tokens.Invite, err error) {
	if len(names) > cards.Max {
		return nil, fmt.Errorf("one page holds at most %d cards: print fewer at a time", cards.Max)
	}
	for n, name := range names {
		invite, err := a.Issuing.Find(ctx, name)
		if err != nil {
			return nil, fmt.Errorf("invite %d of %d: %w", n+1, len(names), err)
		}
		invites = append(invites, invite)
	}
	if names != nil {
		return invites, nil
	}
	filter := c.filter(a)
	if filter.OldestFirst, filter.Limit = true, cards.Max+1; filter.State == "" {
		filter.State = tokens.Active
	}
	for invite, err := range a.Ledger.List(ctx, filter) {
		if err != nil {
			return nil, inFlagTerms(err)
		}
		invites = append(invites, invite)
	}
	return invites, nil
}

// onlyActive says which invites it leaves out, and which will run out before their copies do.
func (c *inviteSheetCmd) onlyActive(s *session, invites []tokens.Invite) []tokens.Invite {
	return slices.DeleteFunc(invites, func(invite tokens.Invite) bool {
		if invite.State != tokens.Active {
			s.remark("Left out %s, which is %s.", invite.ID, invite.State)
			return true
		}
		if invite.UsesAllowed != nil {
			if left := *invite.UsesAllowed - invite.Completed; left < c.Copies || c.Poster && left == 1 {
				s.remark("%s has only %s left.", invite.ID, issuing.Plural(left, "use"))
			}
		}
		return false
	})
}

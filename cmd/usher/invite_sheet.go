package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/issuing/cards"
	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/tokens"
)

type inviteSheetCmd struct {
	inviteChoice
	outputFlag
	Paper  string `help:"a4 (the default) or letter." placeholder:"SIZE"`
	Lang   string `help:"The language of the cards: ${languages} (default: en)." aliases:"language" placeholder:"CODE"`
	Poster bool   `help:"Give each invite a whole sheet."`
	Copies int    `help:"Print each invite this many times." default:"1" placeholder:"N"`
	Notes  bool   `help:"Print the note of each invite that has no name."`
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
	language, err := locale.Parse(c.Lang)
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
	if len(names) > cards.Max {
		return fmt.Errorf("one page holds at most %d cards: print fewer at a time", cards.Max)
	}
	invites, err := c.choose(ctx, a, names, cards.Max+1) // one too many, which Render refuses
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

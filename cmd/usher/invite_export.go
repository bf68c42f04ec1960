package main

import (
	"bufio"
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/issuing/transfer"
	"github.com/usher-invites/usher/tokens"
)

type inviteExportCmd struct {
	filterFlags
	outputFlag
	Format    string `help:"csv, tsv or json. The default follows the file's ending, then --json, and is otherwise csv." placeholder:"FORMAT"`
	Semicolon bool   `help:"Separate CSV with semicolons, as Excel expects where the comma is the decimal mark."`
}

func (inviteExportCmd) Help() string {
	return "The result holds the tokens: whoever reads it can use the invites.\n\n" + examples(
		`usher invite export -o invites.csv`,
		`usher invite export --state active --note "class 7b" --semicolon -o 7b.csv`,
		`usher invite export --json > invites.json`)
}

func (c *inviteExportCmd) format(s *session) (string, error) {
	switch format, ending := strings.ToLower(c.Format), strings.ToLower(filepath.Ext(c.Output)); {
	case format == "csv", format == "tsv", format == "json":
		return format, nil
	case format != "":
		return "", fmt.Errorf("--format: %q is not one of csv, tsv and json", c.Format)
	case ending == ".csv", ending == ".tsv", ending == ".json":
		return ending[1:], nil
	case s.json:
		return "json", nil
	}
	return "csv", nil
}

func (c *inviteExportCmd) Run(ctx context.Context, s *session) error {
	format, err := c.format(s)
	if err != nil {
		return err
	}
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	// Oldest first, so that an import makes them in the same order.
	filter := c.filter(a)
	filter.OldestFirst = true
	count := 0
	invites := func(yield func(tokens.Invite, error) bool) {
		for invite, err := range a.Ledger.List(ctx, filter) {
			if count++; !yield(invite, err) {
				return
			}
		}
	}
	err = c.write(s, func(w *bufio.Writer) error {
		if format == "json" {
			return printArray(&session{out: w}, invites, a.Issuing.JSON)
		}
		// Excel needs the byte-order mark to see UTF-8, and programs in a pipe trip on it.
		if c.toFile() {
			_, _ = w.WriteString("\ufeff")
		}
		return transfer.WriteCSV(w, a.Links, invites, c.separator(format))
	})
	if err != nil || !c.toFile() {
		return inFlagTerms(err)
	}
	return s.report(struct {
		File     string `json:"file"`
		Exported int    `json:"exported"`
	}{c.Output, count}, "Wrote %s to %s.", issuing.Plural(count, "invite"), c.Output)
}

func (c *inviteExportCmd) separator(format string) rune {
	switch {
	case format == "tsv":
		return '\t'
	case c.Semicolon:
		return ';'
	}
	return ','
}

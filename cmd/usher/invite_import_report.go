package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/issuing/transfer"
	"github.com/usher-invites/usher/tokens"
)

// importReport is the result of an import in JSON.
type importReport struct {
	DryRun   bool          `json:"dry_run"`
	Imported int           `json:"imported"`
	Skipped  int           `json:"skipped"`
	Ignored  []string      `json:"ignored_columns"`
	Warnings []string      `json:"warnings"`
	Invites  []importedRow `json:"invites"`
}

type importedRow struct {
	Row   int  `json:"row"`
	Added bool `json:"added"`
	issuing.InviteJSON
}

func (s *session) printImport(issuer *issuing.Service, file *transfer.File, outcomes []transfer.Outcome, dryRun bool) error {
	report := importReport{
		DryRun: dryRun, Ignored: append([]string{}, file.Ignored...), Warnings: append([]string{}, file.Warnings...),
		Invites: []importedRow{},
	}
	for _, outcome := range outcomes {
		if outcome.Added {
			report.Imported++
		}
		if !s.json {
			continue
		}
		row := importedRow{outcome.Row, outcome.Added, issuer.JSON(outcome.Invite)}
		// What a dry run made up will never work, so nobody must hand it out.
		if dryRun && outcome.Added {
			if row.ID = ""; outcome.Generated {
				row.Token, row.URL = "", ""
			}
		}
		report.Invites = append(report.Invites, row)
	}
	if report.Skipped = len(outcomes) - report.Imported; s.json {
		return s.printJSON(report)
	}

	say := s.printf
	if dryRun {
		s.printPreview(outcomes)
	} else if s.printGenerated(issuer, outcomes) && !s.terminal {
		say = s.remark
	}
	say("%s", report.summary())
	if len(file.Ignored) > 0 {
		s.remark("Ignored columns: %s.", oneLine(strings.Join(file.Ignored, ", ")))
	}
	for _, warning := range file.Warnings {
		s.remark("%s", warning)
	}
	return nil
}

func (r importReport) summary() string {
	summary := fmt.Sprintf("Imported %s.", issuing.Plural(r.Imported, "invite"))
	if r.DryRun {
		summary = fmt.Sprintf("Dry run: would import %s.", issuing.Plural(r.Imported, "invite"))
	}
	if r.Skipped > 0 {
		summary += fmt.Sprintf(" Skipped %d that usher has already.", r.Skipped)
	}
	return summary
}

// printPreview shows how the first rows were read.
func (s *session) printPreview(outcomes []transfer.Outcome) {
	const shown = 50
	rows := [][]string{{"ROW", "ACTION", "STATE", "FOR", "USED", "EXPIRES", "NAME", "E-MAIL", "USERNAME", "NOTE"}}
	for _, outcome := range outcomes[:min(shown, len(outcomes))] {
		action, invite := "skip", outcome.Invite
		if outcome.Added && outcome.Generated {
			action = "new token"
		} else if outcome.Added {
			action = "keep token"
		}
		rows = append(rows, []string{
			fmt.Sprint(outcome.Row), action, string(invite.State), servicesOf(invite), usesOf(invite),
			localTime(invite.ExpiresAt), shorten(invite.Name, 30), invite.Email, invite.Username, shorten(invite.Note, 40),
		})
	}
	if len(outcomes) > 0 {
		s.printTable(rows)
	}
	if len(outcomes) > shown {
		s.printf("… and %d more, which --json shows.", len(outcomes)-shown)
	}
}

// printGenerated prints the link and note of each row that had no token, and
// reports whether there were any. Of a dead link it says only that it is dead.
func (s *session) printGenerated(issuer *issuing.Service, outcomes []transfer.Outcome) (printed bool) {
	for _, outcome := range outcomes {
		if !outcome.Generated {
			continue
		}
		invite := outcome.Invite
		label := oneLine(cmp.Or(invite.Note, invite.Name, invite.Email))
		if printed = true; invite.State == tokens.Active {
			s.printf("%s", strings.TrimSpace(issuer.Links.Invite(invite.Token)+"\t"+label))
		} else {
			s.remark("Row %d (%s): its invite %s is %s, so its link is left out.", outcome.Row, label, invite.ID, strings.ReplaceAll(string(invite.State), "_", " "))
		}
	}
	return printed
}

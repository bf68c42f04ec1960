package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/node/health"
)

type doctorCmd struct{}

func (doctorCmd) Help() string {
	return "It makes no account, and exits 1 if it finds a problem. Run it while usher is serving, " +
		"so that it can check the public URL too.\n\n" + examples(`usher doctor`, `usher doctor --json`)
}

func (doctorCmd) Run(ctx context.Context, s *session) error {
	findings := examine(ctx, s)
	counts := map[health.Level]int{}
	for _, f := range findings {
		counts[f.Level]++
		if s.json {
			continue
		}
		s.printf("%-8s %s: %s", f.Level, f.Subject, oneLine(f.Detail))
		if f.Fix != "" {
			s.printf("%8s → %s", "", oneLine(f.Fix))
		}
	}
	err := s.report(findings, "\n%s, %s.", issuing.Plural(counts[health.Problem], "problem"), issuing.Plural(counts[health.Warning], "warning"))
	if err == nil && counts[health.Problem] > 0 {
		return errReported
	}
	return err
}

// examine stops at whatever keeps it from looking further.
func examine(ctx context.Context, s *session) (findings []health.Finding) {
	c, err := s.config()
	if err != nil {
		for line := range strings.Lines(s.explainDenial(err).Error()) {
			findings = append(findings, health.Finding{
				Level: health.Problem, Subject: "Settings", Detail: strings.TrimSpace(line),
				Fix: "Correct that setting. docs/configuration.md lists them all.",
			})
		}
		return findings
	}
	findings = app.DiagnoseSettings(c)
	a, err := s.open(ctx)
	if err != nil {
		return append(findings, health.Finding{
			Level: health.Problem, Subject: "Database and key", Detail: err.Error(),
			Fix: fmt.Sprintf("Check the data and database settings, %s, and that you run this as the user that usher runs as.", keyPlace(c)),
		})
	}
	return append(findings, a.Diagnose(ctx)...)
}

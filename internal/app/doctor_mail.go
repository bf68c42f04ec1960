package app

import (
	"context"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/node/health"
)

func (a *App) diagnoseMail(ctx context.Context) []health.Finding {
	if a.Mail == nil {
		return nil
	}
	server := a.Mail.Server
	findings := []health.Finding{fine("Mail", "%s takes mail from %s; nothing was sent", server, server.From.Address)}
	if err := server.Check(ctx); err != nil {
		findings[0] = fault(health.Problem, "Mail", err.Error(),
			"Check mail.url and mail.from. Port 587 takes smtp://, and port 465 takes smtps://.")
	}
	if waiting, err := a.Mail.Waiting(ctx); err == nil && waiting > 0 {
		findings = append(findings, fault(health.Warning, "Mail", "the queue holds "+issuing.Plural(waiting, "mail"),
			"usher serve sends them. usher invite show says why one waits."))
	}
	return findings
}

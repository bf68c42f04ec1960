package app

import (
	"context"
	"slices"

	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/node/health"
)

func (a *App) diagnoseRequests(ctx context.Context) (findings []health.Finding) {
	const subject = "Requests"
	if a.Requests == nil {
		return nil
	}
	if waiting, err := a.Requests.CountWaiting(ctx); err == nil {
		findings = append(findings, fine(subject, "visitors ask at %s; %d waiting for a decision", a.RequestURL(), waiting))
	}
	if invites, err := a.Requests.Undelivered(ctx); err == nil && len(invites) > 0 {
		findings = append(findings, fault(health.Warning, subject, "the invite's mail has failed for "+issuing.Plural(len(invites), "approved request"),
			"Find them with usher request list --state approved, and run usher invite send with each invite's id."))
	}
	hooks := a.Config.Webhooks
	hooked := len(hooks.URLs) > 0 && (len(hooks.Events) == 0 || slices.Contains(hooks.Events, string(event.RequestConfirmed)))
	if !hooked && len(a.Config.Requests.Notify) == 0 {
		findings = append(findings, fault(health.Warning, subject, "nobody is told of a new request",
			"Put an e-mail address in requests.notify, or send request.confirmed to a webhook."))
	}
	if busy, err := a.Requests.Busy(ctx); err == nil && busy {
		findings = append(findings, fault(health.Warning, subject, "the form turns visitors away: "+approval.ErrBusy.Error(),
			"If they come from real people, raise requests.per_hour."))
	}
	return findings
}

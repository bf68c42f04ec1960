package doctor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/state"
)

const (
	// timeout bounds each group of checks.
	timeout = 10 * time.Second
	// reportLife outlasts a report that is late once.
	reportLife = 5 * component.PingInterval / 2

	componentSubject = "XMPP component"
	releaseSubject   = "XMPP server version"
	adminSubject     = "XMPP admin rights"
	rosterSubject    = "XMPP rosters"
	rostersWork      = "usher may add contacts"
)

// Component checks the component and its rights. A second connection would be
// refused by Prosody, and on ejabberd would take stanzas meant for the first. So a
// serving usher checks itself and leaves a report, and the doctor connects only
// when there is none.
type Component struct {
	Link *component.Component
	// Server is a [component.Module], a [component.Prosody] or a [*component.Ejabberd].
	Server   any
	Settings *config.XMPP
	Reports  *state.Store
}

// Report is the serving side, for [component.Options.OnAlive].
func (c Component) Report(ctx context.Context) {
	findings := c.inspect(ctx)
	findings[0].Detail += fmt.Sprintf(" (as the running usher reports every %s)", component.PingInterval)
	if err := c.Reports.SaveReport(ctx, c.identity(), findings); err != nil && ctx.Err() == nil {
		c.Link.Log.Warn("the XMPP component's report was not saved", "error", err)
	}
}

// Withdraw is for [component.Options.OnLost].
func (c Component) Withdraw(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	_ = c.Reports.DeleteReport(ctx, c.identity()) // otherwise it lapses
}

// identity includes the settings that were checked, so that a report never vouches for others.
func (c Component) identity() string {
	return fmt.Sprintf("%s %s %t %q", c.Link.Name, c.Link.Secret, c.Settings.Module, c.Settings.Rooms)
}

// Serving reports whether a running usher says that it has the connection.
func (c Component) Serving(ctx context.Context) (bool, error) {
	findings, err := c.Reports.Report(ctx, c.identity(), reportLife)
	return len(findings) > 0, err
}

// Diagnose is the doctor's side. The link must not be running.
func (c Component) Diagnose(ctx context.Context) []health.Finding {
	findings := c.reportOrInspect(ctx)
	if api, ok := c.Server.(*component.Ejabberd); ok {
		findings = append(findings, checkAPI(ctx, api))
	}
	release := ""
	if n := slices.IndexFunc(findings, func(f health.Finding) bool { return f.Subject == releaseSubject }); n >= 0 {
		release = findings[n].Detail
	}
	return append(findings, clientPort(ctx, c.Settings, release)...)
}

func checkAPI(ctx context.Context, api *component.Ejabberd) health.Finding {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := api.CheckRosters(ctx)
	if errors.Is(err, component.ErrNoRosterRead) {
		return warning(rosterSubject, err.Error(), "allow get_roster in ejabberd's api_permissions")
	}
	return judge(rosterSubject, err, rostersWork,
		"load mod_admin_extra, serve mod_http_api at xmpp.ejabberd_api, and allow add_rosteritem, get_roster and check_account in api_permissions")
}

func (c Component) reportOrInspect(ctx context.Context) []health.Finding {
	findings, err := c.Reports.Report(ctx, c.identity(), reportLife)
	if err != nil {
		return []health.Finding{{
			Level: health.Warning, Subject: componentSubject, Fix: "repair the database, and run usher doctor again",
			Detail: "not checked, because only the database can say whether a running usher is connected: " + err.Error(),
		}}
	}
	if len(findings) > 0 {
		return findings
	}
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	running.Go(func() { _ = c.Link.RunOnce(ctx) }) // inspect is told the same error
	return c.inspect(ctx)
}

// inspect does the checks that need the connection.
func (c Component) inspect(ctx context.Context) []health.Finding {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	name, domain := c.Link.Name, c.Link.Domain
	if err := c.Link.Connected(ctx); err != nil {
		fix := "start the server, and set xmpp.component_address to its component port"
		switch {
		case errors.Is(err, component.ErrShared):
			err, fix = errors.New("another process is connected as "+name), "give each usher node its own xmpp.component_domain"
		case errors.Is(err, component.ErrDenied):
			err, fix = errors.New("the server refused "+name), "give the server a component of that name, with the secret in xmpp.component_secret"
		}
		return []health.Finding{judge(componentSubject, err, "", fix)}
	}
	findings := []health.Finding{judge(componentSubject, nil, "connected as "+name, "")}
	if c.Settings.IsEjabberd() && c.Settings.HasDoor() { // where it decides what the door costs
		if release := c.Link.Release(ctx); release != "" {
			findings = append(findings, judge(releaseSubject, nil, release, ""))
		}
	}
	admin := func(fix string) health.Finding {
		return judge(adminSubject, c.Link.CheckAdmin(ctx), "the component may make accounts on "+domain, fix)
	}
	switch server := c.Server.(type) {
	case component.Module:
		return append(findings, checkModule(ctx, server, c.Settings.Rooms)...)
	case component.Prosody:
		return append(findings,
			admin(fmt.Sprintf(`in Prosody's VirtualHost %q, add %q to admins and "admin_adhoc" to modules_enabled`, domain, name)),
			judge(rosterSubject, server.CheckRosters(ctx), rostersWork, fmt.Sprintf(`load Prosody's "privilege" module on both the host `+
				`and the component, and give %q roster = "both" in privileged_entities; for ejabberd, set xmpp.ejabberd_api`, name)))
	}
	return append(findings, admin("load mod_adhoc and mod_configure, and allow "+name+" in ejabberd's configure access rule"))
}

func warning(subject, detail, fix string) health.Finding {
	return health.Finding{Level: health.Warning, Subject: subject, Detail: detail, Fix: fix}
}

func judge(subject string, err error, good, fix string) health.Finding {
	if err != nil {
		return health.Finding{Level: health.Problem, Subject: subject, Detail: err.Error(), Fix: fix}
	}
	return health.Finding{Level: health.OK, Subject: subject, Detail: good}
}

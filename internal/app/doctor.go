package app

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

func fine(subject, format string, args ...any) health.Finding {
	return health.Finding{Level: health.OK, Subject: subject, Detail: fmt.Sprintf(format, args...)}
}

func fault(level health.Level, subject, detail, fix string) health.Finding {
	return health.Finding{Level: level, Subject: subject, Detail: detail, Fix: fix}
}

// DiagnoseSettings finds settings that are legal but unwise.
func DiagnoseSettings(c *config.Config) []health.Finding {
	findings := []health.Finding{fine("Settings", "from %s; services: %s", cmp.Or(c.File, "the environment and the defaults"), issuing.Join(c.On()))}
	findings = append(findings, diagnoseMode("Settings", c.File)...)
	for _, doubt := range c.Doubts() {
		findings = append(findings, fault(health.Warning, "Settings", doubt.Detail, doubt.Fix))
	}
	if err := c.CheckDirectory(); err != nil {
		detail, fix, _ := strings.Cut(err.Error(), ": ")
		findings = append(findings, fault(health.Problem, "Settings", detail, "To start usher, "+fix+"."))
	} else if services := c.OnDirectory(); len(services) > 0 {
		findings = append(findings, fault(health.Warning, "Built-in directory",
			"it keeps the accounts for "+issuing.Join(services)+", and no chat app can sign in to those",
			"Set matrix.homeserver_url or xmpp.component_address to use a real server. usher init writes them."))
	}
	if !c.Limits.Enabled {
		findings = append(findings, fault(health.Warning, "Rate limits", "they are off, so tokens can be guessed at full speed", "Remove limits.enabled = false."))
	}
	for _, proxy := range c.TrustedProxies {
		if strings.HasSuffix(proxy, "/0") {
			findings = append(findings, fault(health.Problem, "Proxies", "trusted_proxies has "+proxy+", so any client can choose its own address",
				"List only your reverse proxies in trusted_proxies."))
		}
	}
	return findings
}

func diagnoseMode(subject, path string) []health.Finding {
	if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o006 == 0 {
		return nil
	}
	return []health.Finding{fault(health.Warning, subject, path+" is open to every user of this machine", "Run chmod o-rw "+path)}
}

// Diagnose examines the database, the key, the public URL and every server.
func (a *App) Diagnose(ctx context.Context) []health.Finding {
	findings := a.diagnoseData(ctx)
	findings = append(findings, a.diagnoseKeys(ctx)...)
	findings = append(findings, a.diagnosePublicURL(ctx)...)
	findings = append(findings, a.diagnoseMail(ctx)...)
	findings = append(findings, a.diagnoseRequests(ctx)...)
	for _, part := range Parts() {
		if part.Diagnose != nil && (part.Service == "" || a.Config.IsOn(part.Service)) {
			findings = append(findings, part.Diagnose(ctx, a.Node)...)
		}
	}
	return findings
}

func (a *App) diagnoseData(ctx context.Context) []health.Finding {
	findings := []health.Finding{fine("Database", "%s, at the current schema, and writable", a.DB.Dialect), fine("Key", "it matches the database")}
	if _, err := a.DB.Exec(ctx, `UPDATE meta SET value = value`); err != nil {
		findings[0] = fault(health.Problem, "Database", "it cannot be written: "+err.Error(), "Free some disk space, or give usher's user the right to write.")
	}
	if a.Config.SecretKey == "" {
		findings = append(findings, diagnoseMode("Key", a.Config.KeyFile())...)
	}
	stuck := 0
	for r, err := range a.Ledger.Redemptions(ctx, tokens.RedemptionFilter{Unsettled: true}) {
		if err == nil && a.Now().Sub(r.StartedAt) > a.Config.SignUp.Timeout+a.Config.SignUp.SettleAfter+time.Minute {
			stuck++
		}
	}
	if stuck > 0 {
		findings = append(findings, fault(health.Warning, "Sign-ups", fmt.Sprintf("%d of them have an unknown outcome, and keep their uses taken", stuck), "Run usher invite settle."))
	}
	return findings
}

func (a *App) diagnosePublicURL(ctx context.Context) (findings []health.Finding) {
	const subject = "Public URL"
	base := a.Links.URL("")
	if a.Links.Loopback() {
		findings = append(findings, fault(health.Warning, subject, base+" works on this machine only", "Set public_url to the address that people will open."))
	} else if !a.Links.HTTPS() {
		findings = append(findings, fault(health.Problem, subject, base+" would carry tokens and passwords unencrypted", "Put a TLS proxy in front, and begin public_url with https://."))
	}
	response, err := getWithoutRedirects(ctx, a.Links.URL("/readyz"))
	local := a.askLocally(ctx)
	proxies := a.DiagnoseProxies(local)
	if proxies == nil && err == nil {
		proxies = a.DiagnoseProxies(response.Header)
	}
	findings = append(findings, proxies...)
	if err != nil {
		level := health.Problem
		if local.Get(node.InstanceHeader) != a.Instance() {
			level = health.Warning
		}
		return append(findings, fault(level, subject, "it does not answer: "+err.Error(), "Start usher serve, and check the name, the certificate and the reverse proxy."))
	}
	defer response.Body.Close()
	switch instance := response.Header.Get(node.InstanceHeader); {
	case instance == a.Instance():
		return append(findings, fine(subject, "%s reaches this usher", base))
	case instance != "":
		return append(findings, fault(health.Problem, subject, base+" reaches a usher with another key", "Run doctor with the server's settings, or give every node the same key."))
	}
	return append(findings, fault(health.Problem, subject, fmt.Sprintf("%s/readyz answers %d, and not from usher", base, response.StatusCode),
		"Start usher serve, and have the reverse proxy pass that path to "+a.Config.Listen+"."))
}

// askLocally returns the header of /readyz on this machine, or nil if nothing answers.
func (a *App) askLocally(ctx context.Context) http.Header {
	response, err := getWithoutRedirects(ctx, "http://"+a.Config.Listen+"/readyz")
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	return response.Header
}

func getWithoutRedirects(ctx context.Context, url string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	return web.NewClient(http.DefaultTransport, 10*time.Second).Do(request)
}

package mas

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
)

func fine(subject, detail string) health.Finding {
	return health.Finding{Level: health.OK, Subject: subject, Detail: detail}
}

func fault(level health.Level, subject, detail, fix string) health.Finding {
	return health.Finding{Level: level, Subject: subject, Detail: detail, Fix: fix}
}

const aboutAccounts = "Matrix accounts"

// suggest notices a homeserver that uses MAS while usher is set up otherwise. It is
// not asked while sign-ups work, since a homeserver may be an issuer itself.
func suggest(ctx context.Context, server *homeserver.Client) []health.Finding {
	issuer, _ := server.AuthIssuer(ctx) // other findings report a failure
	if issuer == "" {
		return nil
	}
	return []health.Finding{fault(health.Problem, aboutAccounts,
		"the homeserver has handed its accounts to Matrix Authentication Service (MAS), or the like, at "+issuer,
		"Set matrix.mas_url, matrix.mas_client_id and matrix.mas_client_secret in place of the shared secret or relay token. See docs/mas.md.")}
}

func (a accounts) Diagnose(ctx context.Context) []health.Finding {
	findings := a.server.Diagnose(ctx, a.Exists)
	if findings[0].Level != health.OK {
		return findings
	}
	return slices.Concat(findings[:1], a.checkSite(ctx, a.serverName), a.checkIssuer(ctx), findings[1:])
}

// checkIssuer has no finding if the homeserver sends apps to this MAS.
func (a accounts) checkIssuer(ctx context.Context) []health.Finding {
	switch issuer, err := a.server.AuthIssuer(ctx); {
	case err != nil: // other findings report it
	case issuer == "":
		return []health.Finding{fault(health.Problem, aboutAccounts, "the homeserver does not use MAS, so accounts made there cannot sign in",
			"Connect the homeserver to MAS, or use matrix.shared_secret in place of matrix.mas_url.")}
	case strings.TrimRight(issuer, "/") != a.options.URL:
		return []health.Finding{fault(health.Warning, aboutAccounts, "apps sign in at "+issuer+", but usher sends new members to "+a.LoginURL(),
			"Set matrix.mas_url to MAS's public address, and matrix.mas_admin_url to a private listener.")}
	}
	return nil
}

// checkSite checks the credentials and the ways in.
func (c *Client) checkSite(ctx context.Context, serverName string) []health.Finding {
	const subject = "MAS"
	site, err := c.siteConfig(ctx)
	switch {
	case err != nil:
		return []health.Finding{fault(health.Problem, subject, err.Error(), remedy(err))}
	case site.ServerName != serverName:
		return []health.Finding{fault(health.Problem, subject, fmt.Sprintf("it keeps the accounts of %q, not %q", site.ServerName, serverName),
			"Correct matrix.mas_url or matrix.server_name.")}
	}
	return []health.Finding{
		fine(subject, fmt.Sprintf("it accepts usher as an admin, and wants passwords that score %d of 4", site.MinimumScore)),
		c.checkClosed(ctx, site), c.checkProviders(ctx),
	}
}

func remedy(err error) string {
	switch answer := said(err); {
	case errors.Is(err, errNoPasswords):
		return "Set passwords.enabled to true in MAS's settings."
	case answer.Title == "invalid_client":
		return "Set matrix.mas_client_id and matrix.mas_client_secret to those of an entry under clients in MAS's settings."
	case answer.Title == "invalid_scope":
		return "Add matrix.mas_client_id to policy.data.admin_clients in MAS's settings."
	case answer.Status == http.StatusNotFound:
		return "Check matrix.mas_url. Add the adminapi resource to a listener of MAS 1.5 or later, and if that is another listener, set matrix.mas_admin_url."
	}
	return "Start MAS, or correct matrix.mas_url and matrix.mas_admin_url."
}

func (c *Client) checkClosed(ctx context.Context, site siteConfig) health.Finding {
	const subject, fix = "MAS registration", "Set account.password_registration_enabled to false in MAS's settings."
	switch {
	case !site.Registration:
		return fine(subject, "MAS is closed to sign-ups that bypass usher")
	case !site.TokenRequired && !site.OldTokenRequired:
		return fault(health.Problem, subject, "anyone can register at MAS without an invite", fix)
	}
	valid, err := c.count(ctx, "/user-registration-tokens?filter%5Bvalid%5D=true")
	if err != nil {
		return fault(health.Warning, subject, "MAS's own tokens admit people without usher, and cannot be counted: "+err.Error(), fix)
	}
	return fault(health.Warning, subject, fmt.Sprintf("MAS's own tokens admit people without usher; valid ones: %d", valid), fix)
}

// checkProviders looks for the outside identity providers whose users get an account by signing in.
func (c *Client) checkProviders(ctx context.Context) health.Finding {
	const subject = "MAS sign-in providers"
	var page struct {
		Data []struct {
			ID         string
			Attributes struct {
				Name          string `json:"human_name"`
				TokenRequired bool   `json:"registration_token_required"`
			}
		}
	}
	if err := c.call(ctx, "/upstream-oauth-providers?filter%5Benabled%5D=true&page%5Bfirst%5D=100", nil, &page); err != nil {
		return fault(health.Warning, subject, "they cannot be listed: "+err.Error(), "Look at upstream_oauth2.providers in MAS's settings.")
	}
	var open []string
	for _, provider := range page.Data {
		if !provider.Attributes.TokenRequired {
			open = append(open, cmp.Or(provider.Attributes.Name, provider.ID))
		}
	}
	if len(open) > 0 {
		return fault(health.Warning, subject, fmt.Sprintf("whoever can sign in at %q gets an account without an invite", open),
			"Unless that is meant, set registration_token_required on each, or remove it from upstream_oauth2.providers.")
	}
	return fine(subject, "none admits people without a token")
}

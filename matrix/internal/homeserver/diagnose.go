package homeserver

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// subject writes the findings about one thing.
type subject string

func (s subject) ok(detail string) health.Finding {
	return health.Finding{Level: health.OK, Subject: string(s), Detail: detail}
}

func (s subject) warning(detail, fix string) health.Finding {
	return health.Finding{Level: health.Warning, Subject: string(s), Detail: detail, Fix: sentence(fix)}
}

func (s subject) problem(detail, fix string) health.Finding {
	return health.Finding{Level: health.Problem, Subject: string(s), Detail: detail, Fix: sentence(fix)}
}

func sentence(clause string) string { return strings.ToUpper(clause[:1]) + clause[1:] + "." }

const registration subject = "Matrix registration"

// Diagnose checks the server and the secret, and makes no account.
func (s *SharedSecret) Diagnose(ctx context.Context) []health.Finding {
	return s.client.diagnose(ctx, s.Exists, s.checkSecret, s.checkClosed)
}

// Diagnose checks the server and the private token, and makes no account.
func (r *Relay) Diagnose(ctx context.Context) []health.Finding {
	return r.client.diagnose(ctx, r.Exists, r.checkToken, r.checkClosed)
}

func (c *Client) diagnose(ctx context.Context, exists lookUp, checks ...func(context.Context) health.Finding) []health.Finding {
	const server, names subject = "Matrix homeserver", "Matrix name check"
	state, err := c.Probe(ctx)
	if err != nil {
		return []health.Finding{server.problem(err.Error(), "start the homeserver, or set matrix.homeserver_url to its own client listener")}
	}
	findings := []health.Finding{server.ok(state), c.checkServerName(ctx)}
	for _, check := range checks {
		findings = append(findings, check(ctx))
	}
	if c.options.AccessToken != "" {
		findings = append(findings, c.checkAccessToken(ctx)...)
	}
	switch taken, err := exists(ctx, unusedName()); {
	case taken:
		return append(findings, names.problem("the homeserver calls a made-up name taken, so nobody can sign up",
			"check that matrix.homeserver_url is the homeserver itself, and that its rules for usernames admit letters and digits"))
	case errors.Is(err, tokens.ErrUnreachable):
		return append(findings, names.problem("it fails, and so will every sign-up: "+err.Error(),
			"check matrix.server_name, and see the homeserver's log"))
	case err != nil:
		return append(findings, names.warning("the homeserver does not say whether a name is taken, so usher cannot settle a lost answer",
			"check matrix.server_name, and set matrix.access_token to an admin's"))
	}
	return append(findings, names.ok("the homeserver says whether a name is taken"))
}

func (c *Client) checkServerName(ctx context.Context) health.Finding {
	const name subject = "Matrix server name"
	var own struct {
		ServerName string    `json:"server_name"`
		UserID     id.UserID `json:"user_id"`
	}
	if c.get(ctx, "", &own, nil, "_matrix", "key", "v2", "server") != nil && c.options.AccessToken != "" {
		_ = c.get(ctx, c.options.AccessToken, &own, nil, "_matrix", "client", "v3", "account", "whoami") // checkAccessToken reports a failure
		own.ServerName = own.UserID.Homeserver()
	}
	switch own.ServerName {
	case c.options.ServerName:
		return name.ok(own.ServerName)
	case "":
		return name.warning("the homeserver does not tell its name at this address",
			fmt.Sprintf("make sure that its server_name is %q, or set matrix.access_token so that usher can ask", c.options.ServerName))
	}
	return name.problem(fmt.Sprintf("the homeserver calls itself %q, not %q", own.ServerName, c.options.ServerName),
		fmt.Sprintf("set matrix.server_name to %q", own.ServerName))
}

func (c *Client) checkAccessToken(ctx context.Context) []health.Finding {
	const token subject = "Matrix access token"
	user, err := c.Admin(ctx, c.options.AccessToken)
	if err != nil && !errors.Is(err, ErrNotAdmin) {
		return []health.Finding{token.problem(err.Error(), "log in as the account that invites to rooms, and put its token in matrix.access_token")}
	}
	findings := []health.Finding{token.ok("it belongs to " + user)}
	if software, _ := c.software(ctx); software == synapse {
		findings = append(findings, c.checkExemption(ctx, user))
	}
	return findings
}

// checkSecret asks for a name that cannot exist. Servers check the MAC first.
func (s *SharedSecret) checkSecret(ctx context.Context) health.Finding {
	const secret subject = "Matrix shared secret"
	_, err := s.Register(ctx, Account{Name: illegalName, Password: random.Secret()})
	if refused, ok := errors.AsType[*wire.Error](err); ok && refused.Code == "M_INVALID_USERNAME" {
		return secret.ok("the homeserver accepts it")
	}
	return secret.problem(fmt.Sprintf("it does not work: %v", err),
		"set matrix.shared_secret to the homeserver's registration_shared_secret, and let matrix.homeserver_url reach /_synapse/admin")
}

func (s *SharedSecret) checkClosed(ctx context.Context) health.Finding {
	const fix = "turn it off: enable_registration: false on Synapse, registration_disabled: true on Dendrite, allow_registration = false on Tuwunel"
	state, err := s.client.challenge(ctx, struct{}{})
	switch {
	case answerOf(err).Status == http.StatusForbidden:
		return registration.ok("the homeserver is closed to sign-ups that bypass usher")
	case err != nil && !errors.Is(err, ErrOpen):
		return registration.warning("cannot tell whether the homeserver is closed: "+err.Error(), "if registration is on there, "+fix)
	case needsToken(state.Flows):
		return registration.warning("the homeserver's own registration tokens admit people without usher", fix)
	}
	return registration.problem("anyone can register at the homeserver without an invite", fix)
}

func (r *Relay) checkToken(ctx context.Context) health.Finding {
	const token subject = "Matrix relay token"
	var answer struct {
		Valid bool `json:"valid"`
	}
	err := r.client.get(ctx, "", &answer, url.Values{"token": {r.token}}, "_matrix", "client", "v1", "register", wire.StageToken, "validity")
	const fix = "make a registration token without limit or expiry at the homeserver, and put it in matrix.relay_token"
	switch {
	case err != nil: // its text may hold the URL, and so the token
		return token.warning(fmt.Sprintf("the homeserver did not check it (HTTP %d)", answerOf(err).Status), fix)
	case !answer.Valid:
		return token.problem("the homeserver says that it is not valid", fix)
	}
	return token.ok("the homeserver accepts it")
}

func (r *Relay) checkClosed(ctx context.Context) health.Finding {
	const fix = "set both enable_registration and registration_requires_token to true at the homeserver"
	state, err := r.Open(ctx)
	switch {
	case errors.Is(err, ErrOpen) && state.Offers(wire.StageToken):
		return registration.problem("beside the token, the homeserver has a way to register without an invite",
			"turn that off; on Continuwuity, remove recaptcha_site_key and smtp.require_email_for_registration")
	case errors.Is(err, ErrOpen):
		return registration.problem("anyone can register at the homeserver without an invite", fix)
	case err != nil:
		return registration.problem("the homeserver takes no registrations: "+err.Error(), fix)
	}
	if others := r.otherTokens(ctx); others > 0 {
		return registration.warning(fmt.Sprintf("valid tokens at the homeserver that admit people without usher: %d%s", others, r.limitNote(ctx)),
			"move them with usher invite import, and delete all but matrix.relay_token at the homeserver")
	}
	return registration.ok("the homeserver asks everyone for a token" + r.limitNote(ctx))
}

// limitNote names the limit that a crowd meets, which cannot be read from outside.
func (r *Relay) limitNote(ctx context.Context) string {
	if software, _ := r.client.software(ctx); software != synapse {
		return ""
	}
	return "; raise its rc_registration before a crowd signs up from one network, which by default gets 3 accounts and then 1 in 6 seconds"
}

// otherTokens counts the homeserver's own valid tokens, if an admin's access
// token lets usher see them.
func (r *Relay) otherTokens(ctx context.Context) (count int) {
	var list struct {
		Tokens []struct{ Token string } `json:"registration_tokens"`
	}
	if admin := r.client.options.AccessToken; admin == "" ||
		r.client.get(ctx, admin, &list, url.Values{"valid": {"true"}}, "_synapse", "admin", "v1", "registration_tokens") != nil {
		return 0
	}
	for _, listed := range list.Tokens {
		if listed.Token != r.token {
			count++
		}
	}
	return count
}

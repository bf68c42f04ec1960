package api

import (
	"cmp"
	"crypto/sha256"
	"net/http"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/tokens"
)

// nameKey is the same for all the spellings that the directory takes for one
// name, and of a fixed size however long the name is.
func nameKey(name string) [sha256.Size]byte {
	return sha256.Sum256([]byte(norm.NFKC.String(cases.Fold().String(norm.NFKC.String(name)))))
}

type accountKey struct {
	service tokens.Service
	name    [sha256.Size]byte
}

// passwordGuard limits wrong passwords for one account, and from one visitor
// for any accounts.
type passwordGuard struct {
	accounts *ratelimit.Limiter[accountKey]
	visitors *ratelimit.Limiter[netip.Addr]
}

func newPasswordGuard(n *node.Node) passwordGuard {
	return passwordGuard{node.Limiter[accountKey](n, 10, time.Minute), node.Limiter[netip.Addr](n, 30, 10*time.Second)}
}

// allow refuses an attempt that is past a limit. Only a wrong one is counted.
func (g passwordGuard) allow(who accountKey, from netip.Addr, wrong bool, now time.Time) error {
	if !from.IsValid() {
		g.visitors = nil
	}
	var wait time.Duration
	if network := ratelimit.Network(from); wrong {
		wait = max(g.accounts.Take(who, now), g.visitors.Take(network, now))
	} else {
		wait = max(g.accounts.Wait(who, now), g.visitors.Wait(network, now))
	}
	if wait == 0 {
		return nil
	}
	return &admin.Problem{
		Status: http.StatusTooManyRequests, Code: "rate_limited", RetryAfter: wait,
		Message: "too many wrong passwords: try again after the time in Retry-After",
	}
}

func (a *api) checkPassword(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request struct {
		visitor
		Service  tokens.Service `json:"service"`
		Name     string         `json:"name"`
		Password string         `json:"password"`
	}
	if err := decode(r, &request); err != nil {
		return err
	}
	who := accountKey{cmp.Or(request.Service, tokens.App), nameKey(request.Name)}
	from, err := request.address()
	switch {
	case err != nil:
		return err
	case request.Name == "":
		return invalid("name", "is required")
	case !slices.Contains([]tokens.Service{tokens.App, tokens.Matrix, tokens.XMPP}, who.service):
		return invalid("service", "must be one of app, matrix and xmpp")
	}
	if err := a.passwords.allow(who, from, false, a.Now()); err != nil {
		return err
	}
	right, err := a.ledger.Directory(who.service).CheckPassword(r.Context(), request.Name, request.Password)
	if err != nil {
		return err
	}
	// Asking again keeps the right one in a volley of guesses from standing out.
	return answer(w, checkAnswer{Valid: right}, a.passwords.allow(who, from, !right, a.Now()))
}

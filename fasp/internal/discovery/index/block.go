package index

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/tokens"
)

// target is what a block covers: an account's URI, a user on a host, or a host.
// A host includes its subdomains and, unless it names a port, every port.
type target struct{ uri, user, host string }

func (t target) String() string {
	switch {
	case t.uri != "":
		return t.uri
	case t.user != "":
		return "@" + t.user + "@" + t.host
	}
	return t.host
}

// parseTarget reads example.social, @ada@example.social, a profile's link or an actor's id.
func parseTarget(text string) (t target, err error) {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "://") {
		if user, host, isHandle := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(text, "acct:"), "@"), "@"); isHandle && !strings.Contains(user, "/") {
			t.user, text = foldUsername(user), host
		}
		text = "https://" + strings.TrimPrefix(text, "*.")
	}
	link, err := wire.ParseLink(text)
	if err != nil {
		return t, &tokens.FieldError{Field: "target", Reason: "give a host such as example.social, or an account such as @ada@example.social"}
	}
	t.host = link.Host
	profile, isProfile := strings.CutPrefix(strings.TrimSuffix(link.Path, "/"), "/@")
	switch {
	case isProfile && strings.Contains(profile, "@"): // a remote account, as another server shows it
		return parseTarget(profile)
	case isProfile:
		profile, _, _ = strings.Cut(profile, "/")
		t.user = foldUsername(profile)
	case link.RequestURI() != "/":
		t.uri = link.String()
	}
	return t, nil
}

// enclosing returns the hosts whose block covers this one.
func enclosing(host string) []string {
	hosts := []string{host}
	for name, more := (&url.URL{Host: host}).Hostname(), true; more; _, name, more = strings.Cut(name, ".") {
		hosts = append(hosts, name)
	}
	return slices.Compact(hosts)
}

// isBlocked judges a URI on a host and, if user is like "@ada", that user there.
func isBlocked(q database.Querier, host, uri, user string) (bool, error) {
	targets := []string{uri}
	for _, parent := range enclosing(host) {
		if targets = append(targets, parent); user != "" {
			targets = append(targets, user+"@"+parent)
		}
	}
	for _, target := range targets {
		if blocked, err := q.Exists(`SELECT 1 FROM discovery_blocks WHERE target = $1`, target); err != nil || blocked {
			return blocked, err
		}
	}
	return false, nil
}

// Blocked reports whether a URI must not be fetched.
func (x *Index) Blocked(ctx context.Context, host, uri string) (bool, error) {
	return isBlocked(x.db.Read(ctx), host, uri, "")
}

// Block is as in [admin.Discovery]. If it is cut short, a second call erases the rest.
func (x *Index) Block(ctx context.Context, text string) (stored string, erased int, err error) {
	t, err := parseTarget(text)
	if err != nil {
		return "", 0, err
	}
	_, err = x.changeBlock(ctx, t, event.FASPBlocked, `INSERT INTO discovery_blocks (target, created_at) VALUES ($1, $2) ON CONFLICT DO NOTHING`, x.ago(0))
	if err != nil {
		return "", 0, err
	}
	if t.uri != "" {
		if erased, err = x.eraseAccounts(ctx, `SELECT id FROM discovery_accounts WHERE id = $1`, ID(t.uri)); err == nil {
			err = x.Erase(ctx, t.uri) // it may be a post's
		}
		return t.uri, erased, err
	}
	hosts, err := database.Collect(x.db.Read(ctx), database.Value[string], `SELECT DISTINCT host FROM discovery_accounts`)
	for _, host := range hosts {
		if err != nil || !slices.Contains(enclosing(host), t.host) {
			continue
		}
		query, args := `SELECT id FROM discovery_accounts WHERE host = $1`, []any{host}
		if t.user != "" {
			query, args = query+` AND username = $2`, append(args, t.user)
		}
		var n int
		n, err = x.eraseAccounts(ctx, query+` ORDER BY username`, args...)
		erased += n
	}
	return t.String(), erased, err
}

// Unblock lets a target be indexed when it is next announced.
func (x *Index) Unblock(ctx context.Context, text string) error {
	t, err := parseTarget(text)
	if err != nil {
		return err
	}
	changed, err := x.changeBlock(ctx, t, event.FASPUnblocked, `DELETE FROM discovery_blocks WHERE target = $1`)
	if err == nil && changed == 0 {
		return &admin.Problem{Status: http.StatusNotFound, Code: "not_found", Message: t.String() + " is not on the list of blocks"}
	}
	return err
}

func (x *Index) changeBlock(ctx context.Context, t target, kind event.Kind, statement string, args ...any) (changed int64, err error) {
	err = x.write(ctx, func(tx *database.Tx) error {
		if changed, err = tx.Exec(statement, append([]any{t.String()}, args...)...); err != nil || changed == 0 {
			return err
		}
		return journal.Record(tx, event.New(ctx, x.now(), kind, "", event.Detail{Name: t.String()}))
	})
	return changed, err
}

// Blocks lists them all, newest first. The result is never nil.
func (x *Index) Blocks(ctx context.Context) ([]admin.Block, error) {
	blocks, err := database.Collect(x.db.Read(ctx), func(row database.Row) (b admin.Block, err error) {
		err = row.Scan(&b.Target, database.Time(&b.CreatedAt))
		return b, err
	}, `SELECT target, created_at FROM discovery_blocks ORDER BY created_at DESC, target`)
	return append([]admin.Block{}, blocks...), err
}

package admin

import (
	"fmt"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/tokens"
)

// ScopeError means that the caller's key may not do what was asked.
type ScopeError struct {
	// Needs lists the scopes, any of which would do.
	Needs []apikey.Scope
	// To says what for, if only a part of the request is at fault.
	To string
	// Field names that part, if it is one field.
	Field string
}

func (e *ScopeError) Error() string {
	names := make([]string, len(e.Needs))
	for n, scope := range e.Needs {
		names[n] = string(scope)
	}
	message := fmt.Sprintf("the API key needs the %s scope", strings.Join(names, " or "))
	if e.To != "" {
		message += " to " + e.To
	}
	return message
}

// Require returns a [*ScopeError] unless key has one of the scopes, or none is named.
func Require(key apikey.Key, anyOf ...apikey.Scope) error {
	if len(anyOf) == 0 || slices.ContainsFunc(anyOf, key.Can) {
		return nil
	}
	return &ScopeError{Needs: anyOf}
}

// RequireChoice returns a [*ScopeError] unless key may choose a new invite's token.
// A refusal for being a duplicate would give another issuer's token away.
func RequireChoice(key apikey.Key) error {
	if key.Can(apikey.Read) {
		return nil
	}
	return &ScopeError{Needs: []apikey.Scope{apikey.Read}, To: "choose a token: leave it out to generate one"}
}

// RequireChange returns a [*ScopeError] unless key may change the invite.
func RequireChange(key apikey.Key, invite tokens.Invite) error {
	if key.CanChange(invite) {
		return nil
	}
	return &ScopeError{Needs: []apikey.Scope{apikey.Admin}, To: "change another issuer's invite"}
}

// Visible returns the invite if key may see it. Otherwise the invite is not
// found, exactly as if it did not exist.
func Visible(key apikey.Key, invite tokens.Invite) (tokens.Invite, error) {
	if !key.CanSee(invite) {
		return tokens.Invite{}, tokens.ErrNotFound
	}
	return invite, nil
}

// Narrow limits a filter to the key's own invites, unless it may read all.
func Narrow(key apikey.Key, filter tokens.Filter) (tokens.Filter, error) {
	if key.Can(apikey.Read) {
		return filter, nil
	}
	if filter.Issuer != "" && filter.Issuer != key.Actor() {
		return filter, &ScopeError{Needs: []apikey.Scope{apikey.Read}, To: "list another issuer's invites"}
	}
	filter.Issuer = key.Actor()
	return filter, nil
}

package reset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/input/oneline"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/tokens"
)

const (
	// tokenLength holds 158 bits, and keeps the QR code small.
	tokenLength  = 32
	maxNameBytes = 1024
)

// Created is a new link. Its URL cannot be had again.
type Created struct {
	Link
	URL string `json:"url"`
	// Warnings name the accounts that were left out, and what could not be checked.
	Warnings []string `json:"warnings"`
}

// RefusalError tells an admin why no link was made. It wraps what the server said:
// one of the errors of [account.Resetter.CheckReset].
type RefusalError struct {
	// Account names the account and its service.
	Account string
	Cause   error
}

func (e *RefusalError) Error() string { return e.Account + ": " + e.Cause.Error() }

func (e *RefusalError) Unwrap() error { return e.Cause }

// Create makes a link for the member with this name, or else for the one account
// that has it. With services named, the link is for those alone. The person's
// older links end. A refusal is a [*RefusalError] or a [*tokens.FieldError].
func (s *Service) Create(ctx context.Context, name string, only []tokens.Service) (Created, error) {
	name = strings.TrimSpace(name)
	if name == "" || len(name) > maxNameBytes || !oneline.Valid(name) {
		return Created{}, &tokens.FieldError{Field: "name", Reason: "give a username or an address"}
	}
	for _, service := range only {
		if _, err := s.server(service); err != nil {
			return Created{}, &tokens.FieldError{Field: "services", Reason: fmt.Sprintf("%q is not on, or has no passwords", service)}
		}
	}
	members, err := s.Member(ctx, name)
	if err != nil {
		return Created{}, err
	}
	c := choice{warnings: []string{}}
	for _, server := range s.Servers {
		n := slices.IndexFunc(members, func(a Account) bool { return a.Service == server.Service })
		switch named := slices.Contains(only, server.Service); {
		case n >= 0 && (named || len(only) == 0):
			found, err := s.check(ctx, server.Service, members[n].Name)
			c.add(members[n], found, err, true)
		case named || len(only)+len(members) == 0:
			found, err := s.check(ctx, server.Service, strings.TrimPrefix(name, string(server.Service)+":"))
			if named || !errors.Is(err, account.ErrNoAccount) {
				c.add(Account{Service: server.Service, Address: name}, found, err, false)
			}
		}
	}
	switch {
	case c.protected != nil:
		return Created{}, c.protected
	case len(c.accounts) == 0:
		return Created{}, cmp.Or(c.refusal, &RefusalError{name, account.ErrNoAccount})
	case len(c.accounts) > 1 && len(only)+len(members) == 0:
		return Created{}, &tokens.FieldError{Field: "services", Reason: fmt.Sprintf(
			"usher did not make %s, and cannot tell whether they are one person's: give a whole address, or choose the services", described(c.accounts...))}
	}
	token := random.Text(tokenLength)
	link, err := s.insert(ctx, token, c.accounts, slices.Concat(c.accounts, members))
	if err != nil {
		return Created{}, err
	}
	return Created{link, s.Links.URL(Route + token), c.warnings}, nil
}

// choice collects the accounts of a new link from the servers' answers.
type choice struct {
	accounts []Account
	warnings []string
	// protected refuses the whole link, and refusal a link that has no accounts.
	protected, refusal *RefusalError
}

// add takes one server's answer. An account that usher has a record of is kept
// while its server is silent, since it is checked again when the link is used.
func (c *choice) add(a Account, found account.Found, err error, recorded bool) {
	refusal := &RefusalError{described(a), err}
	_, lacksRight := errors.AsType[*account.RightError](err)
	switch {
	case err == nil:
		c.accounts = append(c.accounts, Account{Service: a.Service, Name: found.Name, Address: found.Address})
		if found.Warning != "" {
			c.warnings = append(c.warnings, found.Warning)
		}
	case errors.Is(err, account.ErrProtected):
		c.protected = refusal
	case recorded && !lacksRight && !errors.Is(err, account.ErrNoAccount):
		c.accounts = append(c.accounts, a)
		c.warnings = append(c.warnings, fmt.Sprintf("%s is not checked until the link is used: %v. Not every server names its admins, so make sure that it is not one.", refusal.Account, err))
	default:
		if c.refusal == nil || lacksRight {
			c.refusal = refusal
		}
		c.warnings = append(c.warnings, fmt.Sprintf("%s is left out: %v.", refusal.Account, err))
	}
}

func described(accounts ...Account) string {
	list := make([]string, len(accounts))
	for n, a := range accounts {
		list[n] = a.Address + " (" + services.Find(a.Service).Label + ")"
	}
	return strings.Join(list, " and ")
}

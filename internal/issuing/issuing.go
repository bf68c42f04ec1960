// Package issuing is what the command line, the API and the console share when
// they issue and show invites: the defaults, the checks and the JSON.
package issuing

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// MaxBatch is the most invites made at once.
const MaxBatch = 1_000_000

// Service issues invites under one configuration.
type Service struct {
	Ledger *tokens.Ledger
	Links  links.Links
	// On lists the services that are on.
	On []tokens.Service
	// Rules are the protocols' own checks of a draft's username, contact, rooms
	// and domain. Each may tidy its fields, and refuses with a [*tokens.FieldError].
	Rules []func(*tokens.Draft) error
	// Advisers ask the servers about a draft, for [Service.Warnings].
	Advisers []func(context.Context, tokens.Draft) []string
}

// Defaults returns the draft that admins start from: one use, seven days, and
// the services for people that are on, or else whatever is.
func (s *Service) Defaults(now time.Time) tokens.Draft {
	usual := slices.DeleteFunc(slices.Clone(s.On), func(s tokens.Service) bool { return !services.Find(s).Usual })
	if len(usual) == 0 {
		usual = slices.Clone(s.On)
	}
	return tokens.Draft{Services: usual, UsesAllowed: new(1), ExpiresAt: now.Add(7 * 24 * time.Hour).Truncate(time.Second)}
}

// Services reads names of services, or "all", and refuses any that is off.
func (s *Service) Services(names []string) ([]tokens.Service, error) {
	var named []tokens.Service
	for _, name := range names {
		switch service := tokens.Service(strings.ToLower(strings.TrimSpace(name))); {
		case service == "all":
			named = append(named, s.On...)
		case service == tokens.App || slices.Contains(s.On, service):
			named = append(named, service)
		case services.Known(service):
			return nil, &tokens.FieldError{Field: "services", Reason: fmt.Sprintf("%s is off here (on: %s): see the services setting", service, Join(s.On))}
		default:
			return nil, &tokens.FieldError{Field: "services", Reason: fmt.Sprintf("%q is not one of %s", name, services.InWords("all"))}
		}
	}
	return named, nil
}

// Tidy applies the protocols' rules to a draft.
func (s *Service) Tidy(draft *tokens.Draft) error {
	for _, rule := range s.Rules {
		if err := rule(draft); err != nil {
			return err
		}
	}
	return nil
}

// Warnings returns a sentence for each thing about an invite that would not work
// at present, such as a room that does not exist. It may take a few seconds.
func (s *Service) Warnings(ctx context.Context, invite tokens.Invite) (warnings []string) {
	for _, advise := range s.Advisers {
		warnings = append(warnings, advise(ctx, invite.Draft)...)
	}
	return warnings
}

// Create issues count invites like draft, all of them or none.
func (s *Service) Create(ctx context.Context, draft tokens.Draft, count int) ([]tokens.Invite, error) {
	switch {
	case count < 1 || count > MaxBatch:
		return nil, &tokens.FieldError{Field: "count", Reason: fmt.Sprintf("must be from 1 to %d", MaxBatch)}
	case count > 1 && (draft.Token != "" || draft.Username != ""):
		return nil, &tokens.FieldError{Field: "count", Reason: "a batch cannot share one token or username"}
	case count > 1 && draft.Email != "":
		return nil, &tokens.FieldError{Field: "count", Reason: "a batch cannot share one e-mail address: import a list, or raise the uses of one invite"}
	}
	if err := s.Tidy(&draft); err != nil {
		return nil, err
	}
	return s.Ledger.CreateBatch(ctx, slices.Repeat([]tokens.Draft{draft}, count))
}

// Edit is [tokens.Ledger.Edit] under the protocols' rules.
func (s *Service) Edit(ctx context.Context, id string, edit func(*tokens.Draft)) (tokens.Invite, error) {
	var refused error
	invite, err := s.Ledger.Edit(ctx, id, func(stored *tokens.Draft) {
		draft := *stored
		edit(&draft)
		if refused = s.Tidy(&draft); refused == nil {
			*stored = draft
		}
	})
	if refused != nil {
		return tokens.Invite{}, refused
	}
	return invite, err
}

// Find returns the invite with this id, token or link. A token may be grouped
// with spaces, as on a card.
func (s *Service) Find(ctx context.Context, name string) (tokens.Invite, error) {
	invite, err := s.Ledger.Get(ctx, strings.TrimSpace(name))
	if errors.Is(err, tokens.ErrNotFound) {
		return s.Ledger.GetByToken(ctx, strings.Join(strings.Fields(links.Token(name)), ""))
	}
	return invite, err
}

// ParseUses reads a use limit: a number, or "unlimited", which gives nil.
func ParseUses(text string) (*int, error) {
	text = strings.TrimSpace(text)
	if strings.EqualFold(text, "unlimited") {
		return nil, nil
	}
	uses, err := strconv.Atoi(text)
	if err != nil || uses < 0 {
		return nil, &tokens.FieldError{Field: "uses_allowed", Reason: fmt.Sprintf("%q is neither a whole number from 0 up nor unlimited", text)}
	}
	return &uses, nil
}

// Join lists services with commas, as --for takes them.
func Join(services []tokens.Service) string {
	names := make([]string, len(services))
	for n, service := range services {
		names[n] = string(service)
	}
	return strings.Join(names, ",")
}

// Plural counts things in English, as in "1 use" and "3 uses".
func Plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

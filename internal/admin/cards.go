package admin

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/issuing/cards"
	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/tokens"
)

// Number reads a whole number from a query or a form. Nothing gives otherwise.
func Number(values url.Values, name string, otherwise int) (int, error) {
	text := strings.TrimSpace(values.Get(name))
	if text == "" {
		return otherwise, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil {
		return 0, &tokens.FieldError{Field: name, Reason: "must be a whole number"}
	}
	return n, nil
}

// Code returns the QR code of an invite's link.
func (s *Service) Code(ctx context.Context, key apikey.Key, name string) (*qr.Code, error) {
	invite, err := s.Invite(ctx, key, name)
	if err != nil {
		return nil, err
	}
	return qr.New(s.Issuing.Links.Invite(invite.Token))
}

// Cards lays out for printing the active invites of a [Service.Batch]. The query
// may give count, layout, paper, lang, copies and notes.
func (s *Service) Cards(ctx context.Context, key apikey.Key, name string, query url.Values, zone *time.Location) (cards.Page, error) {
	options, err := s.cardOptions(query, zone)
	if err != nil {
		return cards.Page{}, err
	}
	count, err := Number(query, "count", 1)
	if err != nil {
		return cards.Page{}, err
	}
	batch, err := s.Batch(ctx, key, name, count)
	if err != nil {
		return cards.Page{}, err
	}
	batch = slices.DeleteFunc(batch, func(i tokens.Invite) bool { return i.State != tokens.Active })
	if len(batch) == 0 {
		return cards.Page{}, &tokens.FieldError{Field: "state", Reason: "only an active invite can be printed"}
	}
	sheet, err := cards.Render(batch, options)
	if err != nil {
		return sheet, &tokens.FieldError{Field: "count", Reason: err.Error()}
	}
	return sheet, nil
}

func (s *Service) cardOptions(query url.Values, zone *time.Location) (options cards.Options, err error) {
	options = s.Look
	options.Zone, options.Poster, options.Notes = zone, query.Get("layout") == "poster", query.Get("notes") == "true"
	if options.Paper, err = cards.ParsePaper(query.Get("paper")); err != nil {
		return options, &tokens.FieldError{Field: "paper", Reason: err.Error()}
	}
	if options.Language, err = locale.Parse(query.Get("lang")); err != nil {
		return options, &tokens.FieldError{Field: "lang", Reason: err.Error()}
	}
	options.Copies, err = Number(query, "copies", 1)
	switch {
	case err != nil || options.Copies < 1 || options.Copies > cards.Max:
		return options, &tokens.FieldError{Field: "copies", Reason: fmt.Sprintf("must be from 1 to %d", cards.Max)}
	case !slices.Contains([]string{"", "cards", "poster"}, query.Get("layout")):
		return options, &tokens.FieldError{Field: "layout", Reason: "must be cards or poster"}
	case !slices.Contains([]string{"", "true", "false"}, query.Get("notes")):
		return options, &tokens.FieldError{Field: "notes", Reason: "must be true or false"}
	}
	return options, nil
}

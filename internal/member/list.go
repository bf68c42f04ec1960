package member

import (
	"context"
	"iter"
	"strings"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/input/fold"
	"github.com/usher-invites/usher/internal/input/oneline"
	"github.com/usher-invites/usher/tokens"
)

// pageSize is how many members one query of a list finds.
const pageSize = 200

// Filter selects members. Zero fields select everyone.
type Filter struct {
	// Search is part of a username or of the name on the invite, or a whole address.
	Search string
	// After is the Cursor of the last member of the page before.
	After int64
	Limit int
}

// List yields the members that match, newest first. An error ends it.
func (s *Service) List(ctx context.Context, f Filter) iter.Seq2[Member, error] {
	return func(yield func(Member, error) bool) {
		q := s.DB.Read(ctx)
		for after, count := f.After, 0; ; {
			size := pageSize
			if f.Limit > 0 {
				size = min(size, f.Limit-count)
			}
			ids, err := s.page(q, strings.TrimSpace(f.Search), after, size)
			if err != nil {
				yield(Member{}, err)
				return
			}
			for _, id := range ids {
				m, err := s.get(q, id)
				if !yield(m, err) || err != nil {
					return
				}
				after = m.Cursor
			}
			if count += len(ids); len(ids) < size || count == f.Limit {
				return
			}
		}
	}
}

// page lets the first account of each sign-up stand for it, and so reads no
// further back than the page reaches.
func (s *Service) page(q database.Querier, search string, after int64, size int) ([]string, error) {
	if !oneline.Valid(search) {
		return nil, &tokens.FieldError{Field: "search", Reason: "must be UTF-8 text without control characters"}
	}
	var where database.Where
	where.And(joined + ` AND NOT EXISTS (SELECT 1 FROM redemptions WHERE sign_up = r.sign_up AND seq < r.seq AND ` + joined + `)`)
	if after > 0 {
		where.And(`seq < ` + where.Param(after))
	}
	if a, isAddress := s.accountAt(search); isAddress {
		where.And(`sign_up IN (SELECT sign_up FROM redemptions WHERE name_key = ` + where.Param(fold.Key(a.Name)) +
			` AND service = ` + where.Param(string(a.Service)) + `)`)
	} else if search != "" {
		where.And(`EXISTS (SELECT 1 FROM redemptions WHERE sign_up = r.sign_up AND ` + where.Contains("name_key", fold.Key(search)) + `)
			OR EXISTS (SELECT 1 FROM invites WHERE id = r.invite_id AND person <> '' AND ` + where.Contains("search_key", fold.Loose(search)) + `)`)
	}
	query := `SELECT sign_up FROM redemptions r` + where.String() + ` ORDER BY seq DESC LIMIT ` + where.Param(size)
	return database.Collect(q, database.Value[string], query, where.Args...)
}

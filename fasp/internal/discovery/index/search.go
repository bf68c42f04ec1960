package index

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/usher-invites/usher/internal/database"
)

const (
	// maxQueryWords is how many words of a search count. The query has a condition for each.
	maxQueryWords = 6
	// maxCandidates bounds the accounts that are tried against a search's other words.
	maxCandidates = 1000
)

var errEnough = errors.New("enough results")

// Search returns at most count accounts: first by handle, then by name, then by
// biography. Every word must start a word of the account. The order is stable.
func (x *Index) Search(ctx context.Context, text string, count int) ([]string, error) {
	text = strings.TrimPrefix(strings.TrimPrefix(strings.TrimSpace(cut(text, 300)), "acct:"), "@")
	s := search{q: x.db.Read(ctx), since: x.ago(Week), count: count, found: []string{}}
	user, host, isHandle := strings.Cut(text, "@")
	handle := foldUsername(user)
	if isHandle {
		handle += " " + foldUsername(host)
	}
	if handle != "" {
		s.collect(handleField+handle, nil)
	}
	all, indexed := words(text), words(user)
	if len(indexed) == 0 {
		return s.found, s.err
	}
	if len(all) > 1 {
		s.collect(nameField+joined(text), nil)
	}
	rarest := s.rarest(indexed[:min(len(indexed), maxQueryWords)])
	others := slices.DeleteFunc(all, func(word string) bool { return word == rarest })
	s.collect(nameField+rarest, others)
	s.collect(biographyField+rarest, others)
	return s.found, s.err
}

// search gathers results in steps. Once it has enough, or an error, a step does nothing.
type search struct {
	q     database.Querier
	since int64
	count int
	found []string
	err   error
}

func (s *search) done() bool { return s.err != nil || len(s.found) >= s.count }

// after returns a text that sorts after all that start with prefix.
func after(prefix string) string { return prefix + string(unicode.MaxRune) }

// rarest returns the word that the fewest accounts have, as far as maxCandidates tells.
func (s *search) rarest(words []string) string {
	rarest, least := words[0], 2*maxCandidates+1
	for _, word := range words {
		if s.done() || len(words) == 1 {
			break
		}
		const some = `(SELECT count(*) FROM (SELECT 1 FROM discovery_terms WHERE `
		var n int
		s.err = s.q.Row(`SELECT `+some+`term >= $1 AND term < $2 ORDER BY term LIMIT $5) t) + `+some+`term >= $3 AND term < $4 ORDER BY term LIMIT $5) t)`,
			nameField+word, after(nameField+word), biographyField+word, after(biographyField+word), maxCandidates).Scan(&n)
		if n < least {
			rarest, least = word, n
		}
	}
	return rarest
}

// collect adds the accounts that have a term with this prefix, and the other words in any field.
func (s *search) collect(prefix string, others []string) {
	if s.done() {
		return
	}
	candidates := maxCandidates
	if len(others) == 0 {
		candidates = 5 * s.count // an account may have several such terms
	}
	args := []any{prefix, after(prefix), candidates, s.since}
	for n := range maxQueryWords - 1 {
		pattern := "%"
		if n < len(others) {
			pattern = "%\n_" + others[n] + "%" // a word holds no wildcard
		}
		args = append(args, pattern)
	}
	err := s.q.Each(func(row database.Row) error {
		var uri sql.NullString
		if err := row.Scan(&uri); err != nil {
			return err
		}
		if uri.Valid && !slices.Contains(s.found, uri.String) {
			s.found = append(s.found, uri.String)
		}
		if s.done() {
			return errEnough
		}
		return nil
	}, `SELECT (SELECT uri FROM discovery_accounts WHERE id = account_id AND checked_at > $4
			AND terms LIKE $5 AND terms LIKE $6 AND terms LIKE $7 AND terms LIKE $8 AND terms LIKE $9)
		FROM discovery_terms WHERE term >= $1 AND term < $2 ORDER BY term, account_id LIMIT $3`, args...)
	if !errors.Is(err, errEnough) {
		s.err = err
	}
}

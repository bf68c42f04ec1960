package admin

import (
	"context"
	"fmt"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens"
)

// BatchSummary describes invites that were made together.
type BatchSummary struct {
	First tokens.Invite
	// Count is how many invites there are, and Joined how many of them someone has used.
	Count, Joined int
}

// Batches returns a page of the batches that key may see, newest first.
func (s *Service) Batches(ctx context.Context, key apikey.Key, paging Paging) (Page[BatchSummary], error) {
	filter, err := Narrow(key, tokens.Filter{})
	if err != nil {
		return Page[BatchSummary]{}, err
	}
	var where database.Where
	if filter.Issuer != "" {
		where.And(`issuer = ` + where.Param(filter.Issuer))
	}
	older := ""
	if paging.After != 0 {
		older = ` AND min(seq) < ` + where.Param(paging.After)
	}
	limit := where.Param(paging.Size + 1)
	batches, err := database.Collect(s.DB.Read(ctx), func(row database.Row) (b BatchSummary, err error) {
		err = row.Scan(&b.First.ID, &b.Count, &b.Joined)
		return b, err
	}, `SELECT id, made, joined FROM invites JOIN (
			SELECT min(seq) AS first_seq, count(*) AS made, count(nullif(completed, 0)) AS joined FROM invites`+where.String()+`
			GROUP BY issuer, created_at HAVING count(*) > 1`+older+` ORDER BY 1 DESC LIMIT `+limit+`
		) batches ON seq = first_seq ORDER BY seq DESC`, where.Args...)
	for n := 0; n < len(batches) && err == nil; n++ {
		batches[n].First, err = s.Issuing.Ledger.Get(ctx, batches[n].First.ID)
	}
	return pageOf(batches, paging.Size, func(b BatchSummary) int64 { return b.First.Cursor }), err
}

// FirstOfBatch returns the id of the first invite of this one's batch, or nothing if it was made alone.
func (s *Service) FirstOfBatch(ctx context.Context, invite tokens.Invite) (string, error) {
	ids, err := database.Collect(s.DB.Read(ctx), database.Value[string], `SELECT id FROM invites WHERE issuer = $1 AND created_at = $2 ORDER BY seq LIMIT 2`, invite.Issuer, invite.CreatedAt.UnixMilli())
	if len(ids) < 2 {
		return "", err
	}
	return ids[0], nil
}

// ChangeableBatch is the whole batch of the named invite, for a caller who is about to change it.
func (s *Service) ChangeableBatch(ctx context.Context, key apikey.Key, name string) ([]tokens.Invite, error) {
	first, err := s.Changeable(ctx, key, name) // the others have its issuer
	if err != nil {
		return nil, err
	}
	id, err := s.FirstOfBatch(ctx, first)
	if id != "" {
		first, err = s.Issuing.Ledger.Get(ctx, id)
	}
	if err != nil {
		return nil, err
	}
	batch, err := s.following(ctx, first, MaxBatch+1)
	if len(batch) > MaxBatch {
		return nil, &tokens.FieldError{Field: "count", Reason: fmt.Sprintf("the batch has more than %d invites: use the command line", MaxBatch)}
	}
	return batch, err
}

// Extend moves to until, or to never if that is zero, the expiry of each invite
// that would end sooner and is neither revoked nor spent.
func (s *Service) Extend(ctx context.Context, key apikey.Key, batch []tokens.Invite, until time.Time) error {
	for _, invite := range batch {
		spent := invite.UsesAllowed != nil && invite.Completed >= *invite.UsesAllowed
		if spent || invite.State == tokens.Revoked || invite.ExpiresAt.IsZero() || !until.IsZero() && !invite.ExpiresAt.Before(until) {
			continue
		}
		if _, err := s.Edit(ctx, key, invite, func(d *tokens.Draft) { d.ExpiresAt = until }); err != nil {
			return err
		}
	}
	return nil
}

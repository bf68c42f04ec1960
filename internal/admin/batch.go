package admin

import (
	"bytes"
	"context"
	"fmt"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/issuing/transfer"
	"github.com/usher-invites/usher/tokens"
)

// Batch returns the named invite and those that were made with it and follow
// it, up to count in all.
func (s *Service) Batch(ctx context.Context, key apikey.Key, name string, count int) ([]tokens.Invite, error) {
	if count < 1 || count > MaxBatch {
		return nil, &tokens.FieldError{Field: "count", Reason: fmt.Sprintf("must be from 1 to %d", MaxBatch)}
	}
	first, err := s.Invite(ctx, key, name)
	if err != nil {
		return nil, err
	}
	return s.following(ctx, first, count)
}

func (s *Service) following(ctx context.Context, first tokens.Invite, count int) ([]tokens.Invite, error) {
	batch := []tokens.Invite{first}
	if count == 1 {
		return batch, nil
	}
	// A batch shares its issuer and its instant. On PostgreSQL, invites made at
	// about the same time may lie in between.
	following := tokens.Filter{Issuer: first.Issuer, OldestFirst: true, After: first.Cursor, Limit: count + MaxBatch}
	for invite, err := range s.Issuing.Ledger.List(ctx, following) {
		if err != nil {
			return nil, err
		}
		if invite.CreatedAt.Equal(first.CreatedAt) {
			if batch = append(batch, invite); len(batch) == count {
				break
			}
		}
	}
	return batch, nil
}

// CSV returns invites as a file that a spreadsheet opens and usher imports.
func (s *Service) CSV(invites []tokens.Invite) ([]byte, error) {
	file := bytes.NewBufferString("\ufeff") // without it, Excel does not read UTF-8
	err := transfer.WriteCSV(file, s.Issuing.Links, func(yield func(tokens.Invite, error) bool) {
		for _, invite := range invites {
			if !yield(invite, nil) {
				return
			}
		}
	}, ',')
	return file.Bytes(), err
}

package admin

import (
	"context"

	"github.com/usher-invites/usher/internal/member"
)

// ListMembers returns a page of the members that match a search, newest first.
func (s *Service) ListMembers(ctx context.Context, search string, paging Paging) (Page[member.Member], error) {
	members, err := collect(s.Members.List(ctx, member.Filter{Search: search, After: paging.After, Limit: paging.Size + 1}))
	return pageOf(members, paging.Size, func(m member.Member) int64 { return m.Cursor }), err
}

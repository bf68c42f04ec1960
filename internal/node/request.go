package node

import (
	"context"

	"github.com/usher-invites/usher/internal/admin/approval"
)

// RequestURL returns where visitors ask for an invite, or nothing while they cannot.
func (n *Node) RequestURL() string {
	if n.Requests == nil {
		return ""
	}
	return n.Links.URL(approval.FormRoute)
}

// addRequestSweep also covers requests that remain from a time when they were on.
func (s *Server) addRequestSweep(ctx context.Context) {
	if s.Requests == nil {
		if stored, err := approval.AnyStored(s.DB.Read(ctx)); err == nil && !stored {
			return
		}
	}
	s.Every(SweepInterval, "sweep requests", func(ctx context.Context) error { return approval.Sweep(ctx, s.DB, s.Now()) })
}

package discovery

import (
	"context"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/tokens"
)

// Status implements [admin.Discovery].
func (s *Service) Status(ctx context.Context) (admin.DiscoveryStatus, error) {
	status := admin.DiscoveryStatus{QueueLimit: s.provider.Settings.QueueLimit}
	var errs [6]error
	status.Accounts, errs[0] = s.Accounts(ctx)
	status.Posts, errs[1] = s.Posts(ctx)
	status.Overdue, errs[2] = s.Overdue(ctx)
	status.Queued, errs[3] = s.queue.Len(ctx)
	status.Hosts, errs[4] = s.queue.Busiest(ctx)
	status.Sources, errs[5] = s.describeSources(ctx)
	return status, errors.Join(errs[:]...)
}

func (s *Service) describeSources(ctx context.Context) ([]admin.Source, error) {
	sources, err := s.sources(ctx)
	if err != nil {
		return nil, err
	}
	servers, err := s.provider.Servers.List(ctx)
	described := []admin.Source{}
	for _, server := range servers {
		for _, c := range sources {
			if c.serverID == server.ID {
				described = append(described, admin.Source{Domain: server.Domain, Name: c.name, State: c.state(), Problem: c.problem})
			}
		}
	}
	return described, err
}

func (c source) state() string {
	switch {
	case c.problem != "":
		return "failing"
	case c.ending == 1:
		return "ending"
	case c.dueAt.IsZero() && (c.isBackfill() || c.remoteID == ""):
		return "finished"
	case c.remoteID == "":
		return "starting"
	}
	return "running"
}

// Trends implements [admin.Discovery].
func (s *Service) Trends(ctx context.Context, query admin.TrendQuery) (trends admin.Trends, err error) {
	if query.Hours < 1 || query.Hours > maxHours {
		return trends, &tokens.FieldError{Field: "hours", Reason: fmt.Sprintf("must be from 1 to %d", maxHours)}
	}
	if query.Count < 1 || query.Count > maxCount {
		return trends, &tokens.FieldError{Field: "count", Reason: fmt.Sprintf("must be from 1 to %d", maxCount)}
	}
	if query.Language, err = readLanguage(query.Language); err != nil {
		return trends, &tokens.FieldError{Field: "language", Reason: "must be a tag such as fr or pt-BR"}
	}
	var errs [3]error
	trends.Content, errs[0] = s.TrendingContent(ctx, query)
	trends.Hashtags, errs[1] = s.TrendingHashtags(ctx, query)
	trends.Links, errs[2] = s.TrendingLinks(ctx, query)
	return trends, errors.Join(errs[:]...)
}

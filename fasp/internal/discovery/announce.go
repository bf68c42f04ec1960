package discovery

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/usher-invites/usher/fasp/internal/discovery/index"
	"github.com/usher-invites/usher/fasp/internal/discovery/queue"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
)

// refusedFor is how long a post that is of no use, whoever consents, is not fetched for other announcers.
const refusedFor = 10 * time.Minute

// announcement is believed in nothing but that its URIs are worth a look. Its
// source's id is not checked, since it may come before that id is stored.
type announcement struct {
	Source struct {
		BackfillRequest *struct{} `json:"backfillRequest"`
	} `json:"source"`
	Category  string   `json:"category"`
	EventType string   `json:"eventType"`
	URIs      []string `json:"objectUris"`
	More      bool     `json:"moreObjectsAvailable"`
}

// announce stores the URIs, and leaves the fetching for later.
func (s *Service) announce(r *http.Request, from admin.Server, body []byte) (wire.Answer, error) {
	var a announcement
	if json.Unmarshal(body, &a) != nil || a.URIs == nil && a.Source.BackfillRequest == nil || a.Category != "content" && a.Category != "account" {
		return wire.Problem(http.StatusUnprocessableEntity, "send a JSON object with a category of content or account, and a list of objectUris"), nil
	}
	ctx, limit := r.Context(), s.provider.Settings.QueueLimit
	for uris := range slices.Chunk(a.URIs, 500) {
		entries, err := s.entries(ctx, a, uris, from)
		if err != nil {
			return wire.Answer{}, err
		}
		dropped, err := s.queue.Add(ctx, entries, limit)
		if err != nil {
			return wire.Answer{}, err
		}
		s.countURIs("queued", len(entries)-dropped)
		s.countURIs("dropped", dropped)
		s.queued.send()
	}
	if a.Source.BackfillRequest == nil {
		return wire.Empty(http.StatusNoContent), nil
	}
	return wire.Empty(http.StatusNoContent), s.notePage(ctx, from.ID, a)
}

func (s *Service) entries(ctx context.Context, a announcement, uris []string, from admin.Server) (entries []queue.Entry, err error) {
	for _, uri := range uris {
		entry, valid := newEntry(uri, queue.Event)
		if !valid {
			s.countURIs("invalid", 1)
			continue
		}
		switch wanted, err := s.classify(ctx, a, &entry, from); {
		case err != nil:
			return nil, err
		case wanted:
			entries = append(entries, entry)
		default:
			s.countURIs("skipped", 1)
		}
	}
	return entries, nil
}

func newEntry(uri string, priority queue.Priority) (_ queue.Entry, valid bool) {
	link, err := wire.ParseLink(uri)
	if err != nil {
		return queue.Entry{}, false
	}
	return queue.Entry{ID: index.ID(link.String()), URI: link.String(), Host: link.Host, Priority: priority}, true
}

// classify says how a URI is to be fetched, and reports whether a fetch could change anything.
func (s *Service) classify(ctx context.Context, a announcement, e *queue.Entry, from admin.Server) (wanted bool, err error) {
	// The queue is asked first, since a URI leaves it only after it is in the index.
	var queued bool
	if a.EventType == "delete" {
		if queued, err = s.queue.Has(ctx, e.ID); err != nil {
			return false, err
		}
	}
	stored, err := s.Has(ctx, e.URI)
	if err != nil {
		return false, err
	}
	refusedAt, _ := s.refused.Peek(e.ID)
	refused := !stored && s.provider.Now().Sub(refusedAt) < refusedFor
	switch {
	case a.EventType == "delete" || a.EventType == "update":
		if e.Twice, e.Changed = true, true; stored {
			e.Priority = queue.Stored
		}
		return stored || queued || a.EventType == "update", nil
	case refused:
		return false, nil
	case a.EventType == "trending":
		// It comes for every like, so only a server's first is fetched at once.
		length, err := s.queue.Len(ctx)
		if e.Twice = true; err == nil && (stored || length < s.provider.Settings.QueueLimit) {
			e.Changed, err = s.Vote(ctx, e.URI, from.Domain)
		}
		return true, err
	case a.Source.BackfillRequest != nil:
		e.Priority = queue.Backfill
	}
	// An account may be stored as an author only, and have become discoverable since.
	if stored && a.Category == "account" {
		shown, err := s.IsShown(ctx, e.URI)
		return !shown, err
	}
	return !stored, nil
}

// recheck queues the accounts that were last fetched six days ago. Posts need no
// recheck, since none is kept longer than a week.
func (s *Service) recheck(ctx context.Context) error {
	for range 50 {
		uris, err := s.TakeRechecks(ctx)
		if err != nil || len(uris) == 0 {
			return err
		}
		var entries []queue.Entry
		for _, uri := range uris {
			if entry, valid := newEntry(uri, queue.Stored); valid {
				entries = append(entries, entry)
			}
		}
		if _, err := s.queue.Add(ctx, entries, 0); err != nil {
			return err
		}
		s.queued.send()
	}
	return nil
}

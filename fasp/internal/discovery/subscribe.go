package discovery

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/database"
)

const (
	subscriptionsPath = "/data_sharing/v0/event_subscriptions"
	backfillsPath     = "/data_sharing/v0/backfill_requests"
	backfillSuffix    = " backfill"
	// maxAttempts ends a backfill, or the tries to unsubscribe. Subscribing is tried without end.
	maxAttempts = 12
	// pageWait is how long a server has to send a page before it is asked again.
	pageWait = time.Hour
)

// requests returns the body that asks for each source, by its stored name.
// Mastodon fails without maxBatchSize, and without a threshold for trends.
func requests() map[string]string {
	return map[string]string{
		"content events": `{"category":"content","subscriptionType":"lifecycle","maxBatchSize":100}`,
		"account events": `{"category":"account","subscriptionType":"lifecycle","maxBatchSize":100}`,
		"trends": `{"category":"content","subscriptionType":"trends","maxBatchSize":100,` +
			`"threshold":{"timeframe":15,"shares":3,"likes":3,"replies":3}}`,
		"content" + backfillSuffix: `{"category":"content","maxCount":500}`,
		"account" + backfillSuffix: `{"category":"account","maxCount":500}`,
	}
}

func (c source) isBackfill() bool { return strings.HasSuffix(c.name, backfillSuffix) }

// call returns an error for any answer but success. It gives the status of an
// unsigned refusal too, since Mastodon signs none.
func (s *Service) call(ctx context.Context, peer registry.Peer, method, path, body string) (wire.Answer, error) {
	answer, err := s.provider.CallServer(ctx, peer, wire.Capability{ID: wire.DataSharing}, wire.Call{Method: method, Path: path, Body: []byte(body)})
	if unverified, ok := errors.AsType[*wire.UnverifiedError](err); ok && unverified.Status >= http.StatusBadRequest {
		answer.Status, err = unverified.Status, nil
	}
	if err == nil && !answer.OK() {
		err = fmt.Errorf("it answered %d %s", answer.Status, http.StatusText(answer.Status))
	}
	return answer, err
}

// request makes a subscription or a backfill, or continues the backfill.
func (s *Service) request(ctx context.Context, peer registry.Peer, c source) error {
	var answer wire.Answer
	var err error
	finished := false
	switch {
	case c.remoteID == "":
		answer, err = s.create(ctx, peer, &c)
	case c.name == "content"+backfillSuffix && c.pages >= maxPostPages:
		finished = true
	default:
		answer, err = s.call(ctx, peer, http.MethodPost, backfillsPath+"/"+url.PathEscape(c.remoteID)+"/continuation", "")
		finished = answer.Status == http.StatusNotFound
	}

	var next time.Time
	var problem string
	switch {
	case finished, answer.Status == http.StatusNotImplemented: // Manyfold has no trends
	case err != nil:
		next, problem = c.dueAt, s.report(peer, c, err)
	case c.isBackfill():
		next = s.provider.Now().Add(pageWait)
	}
	if c.isBackfill() && c.attempts >= maxAttempts {
		next = time.Time{}
	}
	// A page, or a deactivation, that came during the call has set a time of its own.
	stored, err := s.provider.DB.Exec(ctx, `UPDATE discovery_sources SET remote_id = $3, problem = $4,
		due_at = CASE WHEN due_at = $5 THEN $6 ELSE due_at END`+oneSource,
		c.serverID, c.name, c.remoteID, problem, c.dueAt.UnixMilli(), database.Millis(next))
	if err == nil && stored == 0 {
		return s.cancel(ctx, peer, c)
	}
	return err
}

func (s *Service) create(ctx context.Context, peer registry.Peer, c *source) (wire.Answer, error) {
	path := subscriptionsPath
	if c.isBackfill() {
		path = backfillsPath
	}
	answer, err := s.call(ctx, peer, http.MethodPost, path, requests()[c.name])
	if err != nil {
		return answer, err
	}
	var made struct{ Subscription, BackfillRequest struct{ ID wire.ID } }
	err = json.Unmarshal(answer.Body, &made)
	id := cmp.Or(made.Subscription.ID, made.BackfillRequest.ID)
	if err != nil || !id.Valid() {
		return answer, errors.New("its answer has no id")
	}
	c.remoteID = string(id)
	return answer, nil
}

// cancel unsubscribes. A backfill stops by not being continued.
func (s *Service) cancel(ctx context.Context, peer registry.Peer, c source) error {
	if c.remoteID == "" || c.isBackfill() {
		return s.forget(ctx, c)
	}
	answer, err := s.call(ctx, peer, http.MethodDelete, subscriptionsPath+"/"+url.PathEscape(c.remoteID), "")
	if err == nil || answer.Status == http.StatusNotFound {
		return s.forget(ctx, c)
	}
	problem := s.report(peer, c, err)
	if c.attempts >= maxAttempts {
		return s.forget(ctx, c)
	}
	_, err = s.provider.DB.Exec(ctx, `UPDATE discovery_sources SET problem = $3`+oneSource, c.serverID, c.name, problem)
	return err
}

// report logs a failed call, and returns its cause as text that is safe to store.
func (s *Service) report(peer registry.Peer, c source, err error) string {
	problem := provider.Describe(err)
	s.provider.Log.Warn("a data sharing call failed", "server", peer.ID, "source", c.name, "reason", problem)
	return problem
}

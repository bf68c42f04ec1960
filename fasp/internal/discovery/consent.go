package discovery

import (
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/fasp/internal/discovery/activitypub"
	"github.com/usher-invites/usher/fasp/internal/discovery/index"
	"github.com/usher-invites/usher/fasp/internal/wire"
)

// result is what became of a queued URI. Results are the labels of a metric.
type result string

const (
	indexed   result = "indexed"
	noConsent result = "no_consent"
	// ignored is what has no part in search or trends, such as a boost or an old post.
	ignored result = "ignored"
	forged  result = "forged"
	gone    result = "gone"
	blocked result = "blocked"
	failed  result = "failed"
)

const (
	// consentFor is how long an author's consent covers new posts without another look.
	consentFor = time.Hour
	// maxClockSkew is how far in the future a post may be dated.
	maxClockSkew = 15 * time.Minute
)

// fetch returns an object, or the result that stands in its place.
func (s *Service) fetch(ctx context.Context, origin *activitypub.Origin, uri string) (object activitypub.Object, _ result, err error) {
	isBlocked, err := s.Blocked(ctx, origin.Host, uri)
	if err == nil && !isBlocked {
		if object, err = origin.Get(ctx, uri); err == nil && object.ID != uri {
			isBlocked, err = s.Blocked(ctx, origin.Host, object.ID)
		}
	}
	switch {
	case isBlocked:
		return object, blocked, nil
	case errors.Is(err, activitypub.ErrGone):
		s.provider.Log.Debug("a fetch gave nothing", "host", origin.Host, "reason", err)
		return object, gone, nil
	}
	return object, "", err
}

// store keeps a discoverable account, or a public post by an indexable author.
func (s *Service) store(ctx context.Context, origin *activitypub.Origin, object activitypub.Object) (result, error) {
	now, published := s.provider.Now(), object.PublishedAt()
	switch {
	case object.IsActor():
		return keptOrNot(s.PutAccount(ctx, account(object, origin.Host)))
	case !object.IsPost():
		return ignored, nil
	case !object.IsPublic():
		return noConsent, nil
	case object.Sensitive, now.Sub(published) > index.Week, published.Sub(now) > maxClockSkew:
		return ignored, nil
	case published.After(now):
		published = now
	}
	authorURI, err := wire.ParseLink(object.Author())
	if isOwn := err == nil && authorURI.Host == origin.Host; !isOwn {
		return forged, nil
	}
	post := index.Post{
		URI: object.ID, Host: origin.Host, Author: authorURI.String(), Language: object.Language(), PublishedAt: published,
		IsReply: len(object.InReplyTo) > 0, Likes: object.Likes.TotalItems, Shares: object.Shares.TotalItems,
		Topics: append(object.Hashtags(), object.Links()...),
	}
	consents, err := s.Consents(ctx, post.Author, consentFor)
	if err != nil {
		return failed, err
	}
	if consents {
		return keptOrNot(s.PutPost(ctx, post, nil))
	}
	author, verdict, err := s.fetch(ctx, origin, post.Author)
	switch {
	case err != nil:
		return failed, err
	case verdict != "":
		return verdict, s.Erase(ctx, post.Author)
	case !author.IsActor():
		return forged, nil
	}
	post.Author = author.ID
	return keptOrNot(s.PutPost(ctx, post, new(account(author, origin.Host))))
}

func keptOrNot(kept bool, err error) (result, error) {
	if kept {
		return indexed, err
	}
	return noConsent, err
}

func account(actor activitypub.Object, host string) index.Account {
	return index.Account{
		URI: actor.ID, Host: host, Username: actor.Username, Name: actor.Name, Biography: actor.Biography(),
		Discoverable: actor.Discoverable, Indexable: actor.Indexable,
	}
}

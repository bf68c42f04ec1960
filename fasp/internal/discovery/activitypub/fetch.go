package activitypub

import (
	"context"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
	"github.com/usher-invites/usher/fasp/internal/netguard"
	"github.com/usher-invites/usher/fasp/internal/wire"
)

const (
	activityStreams = "https://www.w3.org/ns/activitystreams"
	// maxRequests bounds the redirects, and the steps to an object's own id.
	maxRequests = 4
	// cavageFor is how long a host that wants the older signature gets that first.
	cavageFor = 24 * time.Hour
)

// Why a fetch gave no object. Any other error is about that URI alone, and may pass.
var (
	// ErrGone is final: the host does not have the object, or does not vouch for it.
	ErrGone = errors.New("the origin does not serve it")
	// ErrDown means that nothing should be asked of the host for a while.
	ErrDown = errors.New("the host does not answer")
)

// Client fetches objects.
type Client struct {
	http  *http.Client
	actor httpsig.Actor
	now   func() time.Time
}

// NewClient returns a client behind the address guard.
func NewClient(actor httpsig.Actor, allowPrivate bool, now func() time.Time) *Client {
	client := netguard.NewClient(allowPrivate)
	// A redirect needs a signature of its own, and must stay on the host.
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{client, actor, now}
}

// Origin is one host, for one caller at a time.
type Origin struct {
	*Client
	Host string
	// CavageUntil ends the time in which draft-cavage is tried before RFC 9421.
	CavageUntil time.Time
	// Requests counts those sent.
	Requests int
}

// Get returns the object at uri, with its ID as [wire.ParseLink] spells it. An
// object is believed only when it came from its own id, and that is on the host.
func (o *Origin) Get(ctx context.Context, uri string) (Object, error) {
	for range maxRequests {
		target, err := wire.ParseLink(uri)
		if err != nil || target.Host != o.Host {
			return Object{}, fmt.Errorf("%w: it points to another host", ErrGone)
		}
		answer, err := o.sendEitherWay(ctx, target)
		if err != nil {
			return Object{}, err
		}
		if next, err := target.Parse(answer.Header.Get("Location")); err == nil && answer.Status/100 == 3 {
			uri = next.String()
			continue
		}
		object, err := read(answer)
		if err != nil {
			return Object{}, err
		}
		if id, err := wire.ParseLink(object.ID); err == nil && id.String() == target.String() {
			object.ID = id.String()
			return object, nil
		}
		uri = object.ID
	}
	return Object{}, fmt.Errorf("%w: it redirects too often", ErrGone)
}

// sendEitherWay tries the other form of signature after a refusal.
func (o *Origin) sendEitherWay(ctx context.Context, target *url.URL) (wire.Answer, error) {
	cavage := o.now().Before(o.CavageUntil)
	answer, err := o.send(ctx, target, cavage)
	if err != nil || !refused(answer) {
		return answer, err
	}
	if answer, err = o.send(ctx, target, !cavage); err == nil && answer.OK() {
		if o.CavageUntil = (time.Time{}); !cavage {
			o.CavageUntil = o.now().Add(cavageFor)
		}
	}
	return answer, err
}

func refused(answer wire.Answer) bool {
	return answer.Status == http.StatusBadRequest || answer.Status == http.StatusUnauthorized || answer.Status == http.StatusForbidden
}

func (o *Origin) send(ctx context.Context, target *url.URL, cavage bool) (wire.Answer, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return wire.Answer{}, err
	}
	request.Header.Set("Accept", `application/ld+json; profile="`+activityStreams+`"`)
	// The address tells a host's admin who is asking.
	request.Header.Set("User-Agent", "usher (+"+strings.TrimSuffix(o.actor.KeyID, keyFragment)+")")
	sign := o.actor.Sign
	if cavage {
		sign = o.actor.SignCavage
	}
	if err := sign(request, o.now()); err != nil {
		return wire.Answer{}, err
	}
	o.Requests++
	answer, err := wire.Fetch(o.http, request, wire.MaxBody)
	switch {
	case errors.Is(err, netguard.ErrPrivate), errors.Is(err, netguard.ErrNotHTTPS), errors.Is(err, wire.ErrTooLarge):
		return answer, fmt.Errorf("%w: %w", ErrGone, err)
	case err != nil:
		return answer, fmt.Errorf("%w: %w", ErrDown, err)
	}
	return answer, nil
}

func read(answer wire.Answer) (Object, error) {
	// A file that a user uploaded has another type, and is not the server's word.
	mediaType, parameters, _ := mime.ParseMediaType(answer.Header.Get("Content-Type"))
	isActivityPub := mediaType == "application/activity+json" ||
		mediaType == "application/ld+json" && strings.Contains(parameters["profile"], activityStreams)
	switch status := answer.Status; {
	case status == http.StatusTooManyRequests || status > http.StatusNotImplemented:
		return Object{}, fmt.Errorf("%w: status %d", ErrDown, status)
	case status == http.StatusRequestTimeout || status >= http.StatusInternalServerError:
		return Object{}, fmt.Errorf("status %d", status)
	case !answer.OK() || !isActivityPub:
		return Object{}, fmt.Errorf("%w: status %d, type %.40q", ErrGone, status, mediaType)
	}
	object, err := Parse(answer.Body)
	if err != nil {
		return Object{}, fmt.Errorf("%w: it is not JSON", ErrGone)
	}
	return object, nil
}

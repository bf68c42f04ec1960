package discovery

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/discovery/activitypub"
	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
)

// The limits of a query. A larger number is read as the limit.
const (
	defaultCount = 20
	maxCount     = 100
	maxResults   = 1000 // of one search, on all its pages
	defaultHours = 24
	maxHours     = 168
)

const searchPath = "/account_search/v0/search"

// Endpoint implements [provider.Builtin].
func (s *Service) Endpoint(path string) (method string, serve provider.Endpoint) {
	switch path {
	case "/data_sharing/v0/announcements":
		return http.MethodPost, s.announce
	case searchPath:
		return http.MethodGet, s.query(s.search)
	case "/trends/v0/content":
		return http.MethodGet, s.query(trends("content", s.TrendingContent))
	case "/trends/v0/hashtags":
		return http.MethodGet, s.query(trends("hashtags", s.TrendingHashtags))
	case "/trends/v0/links":
		return http.MethodGet, s.query(trends("links", s.TrendingLinks))
	case "/follow_recommendation/v0/accounts":
		return http.MethodGet, s.query(s.recommend)
	}
	return "", nil
}

// ActivationChanged implements [provider.Builtin].
func (s *Service) ActivationChanged() { s.activationChanged.send() }

// parameters reads a query, and notes what is wrong with it.
type parameters struct {
	url.Values
	problem string
}

func (p *parameters) required(name string) string {
	text := strings.TrimSpace(p.Get(name))
	if text == "" {
		p.problem = name + " is required"
	}
	return text
}

func (p *parameters) number(name string, usual, most int) int {
	if p.Get(name) == "" {
		return usual
	}
	n, _ := strconv.Atoi(p.Get(name)) // zero for what is no number, and the largest for one too large
	if n < 1 {
		p.problem = name + " must be a whole number from 1"
	}
	return min(n, most)
}

func (p *parameters) language() string {
	tag, err := readLanguage(p.Get("language"))
	if err != nil {
		p.problem = err.Error()
	}
	return tag
}

// readLanguage returns nothing for any language.
func readLanguage(text string) (string, error) {
	tag := strings.ReplaceAll(text, "_", "-")
	if tag == "" || tag == "*" {
		return "", nil
	}
	if !activitypub.IsLanguage(tag) {
		return "", fmt.Errorf("language must be a tag such as fr or pt-BR, not %.40q", text)
	}
	return tag, nil
}

func (p *parameters) refusal() wire.Answer {
	return wire.Problem(http.StatusUnprocessableEntity, "%s", p.problem)
}

type queryFunc func(context.Context, *parameters) (wire.Answer, error)

func (s *Service) query(answer queryFunc) provider.Endpoint {
	return func(r *http.Request, _ admin.Server, _ []byte) (wire.Answer, error) {
		select {
		case s.querying <- struct{}{}:
			defer func() { <-s.querying }()
			return answer(r.Context(), &parameters{Values: r.URL.Query()})
		case <-r.Context().Done():
			return wire.Answer{}, r.Context().Err()
		}
	}
}

func (s *Service) search(ctx context.Context, p *parameters) (wire.Answer, error) {
	term, limit, skip := p.required("term"), p.number("limit", defaultCount, maxCount), p.number("cursor", 0, maxResults)
	if p.problem != "" {
		return p.refusal(), nil
	}
	found, err := s.Search(ctx, term, min(skip+limit+1, maxResults))
	answer := wire.JSON(http.StatusOK, found[min(skip, len(found)):min(skip+limit, len(found))])
	if len(found) > skip+limit {
		next := url.Values{"term": {term}, "limit": {strconv.Itoa(limit)}, "cursor": {strconv.Itoa(skip + limit)}}
		answer.Header.Set("Link", "<"+s.provider.Links.URL(provider.BaseRoute+searchPath)+"?"+next.Encode()+`>; rel="next"`)
	}
	return answer, err
}

func trends(key string, list func(context.Context, admin.TrendQuery) ([]admin.Trend, error)) queryFunc {
	return func(ctx context.Context, p *parameters) (wire.Answer, error) {
		query := admin.TrendQuery{
			Hours: p.number("withinLastHours", defaultHours, maxHours), Count: p.number("maxCount", defaultCount, maxCount), Language: p.language(),
		}
		if p.problem != "" {
			return p.refusal(), nil
		}
		found, err := list(ctx, query)
		return wire.JSON(http.StatusOK, map[string][]admin.Trend{key: found}), err
	}
}

func (s *Service) recommend(ctx context.Context, p *parameters) (wire.Answer, error) {
	account, language := p.required("accountUri"), p.language()
	if p.problem != "" {
		return p.refusal(), nil
	}
	found, err := s.Recommend(ctx, account, language, defaultCount)
	return wire.JSON(http.StatusOK, found), err
}

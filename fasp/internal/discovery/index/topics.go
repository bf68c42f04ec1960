package index

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
)

const (
	// A topic trends only with this many authors, on this many hosts.
	minAuthors = 3
	minHosts   = 2
	// The examples are the best of the newest posts. The query has a parameter for each of those.
	maxExamples = 3
	newestPosts = 8
)

// TrendingHashtags returns the hashtags that the most authors have taken up.
func (x *Index) TrendingHashtags(ctx context.Context, query admin.TrendQuery) ([]admin.Trend, error) {
	return x.trendingTopics(ctx, query, true)
}

// TrendingLinks does the same for links.
func (x *Index) TrendingLinks(ctx context.Context, query admin.TrendQuery) ([]admin.Trend, error) {
	return x.trendingTopics(ctx, query, false)
}

// window selects uses: those since start, and those from before to start for comparison.
type window struct {
	before, start uint32
	languages     []bool
}

func (x *Index) newWindow(u *usage, query admin.TrendQuery) window {
	length := time.Duration(query.Hours) * time.Hour
	w := window{before: uint32(x.ago(2*length) / 1000), start: uint32(x.ago(length) / 1000)}
	wanted := strings.ToLower(query.Language)
	for _, tag := range u.languages { // basic filtering, RFC 4647 section 3.3.1
		w.languages = append(w.languages, wanted == "" || tag == wanted || strings.HasPrefix(tag, wanted+"-"))
	}
	return w
}

func (x *Index) trendingTopics(ctx context.Context, query admin.TrendQuery, hashtags bool) ([]admin.Trend, error) {
	u, err := x.currentUsage(ctx)
	if err != nil {
		return nil, err
	}
	type scored struct {
		*topic
		score float64
	}
	var rising []scored
	w := x.newWindow(u, query)
	for n := range u.topics {
		if t := &u.topics[n]; strings.HasPrefix(t.name, "#") == hashtags {
			if score := w.score(t.uses); score > 0 {
				rising = append(rising, scored{t, score})
			}
		}
	}
	slices.SortFunc(rising, func(a, b scored) int { return cmp.Or(cmp.Compare(b.score, a.score), cmp.Compare(a.name, b.name)) })

	trends := []admin.Trend{}
	for _, t := range rising[:min(len(rising), 2*query.Count)] {
		// These come from the database, so a post that was erased a moment ago is not shown.
		examples, err := x.examples(ctx, w.newest(t.uses))
		if err != nil {
			return nil, err
		}
		if len(examples) < minAuthors {
			continue
		}
		trend := admin.Trend{URL: t.name, Rank: rank(t.score), Examples: examples}
		if hashtags {
			trend.Name, trend.URL = t.name, ""
		}
		if trends = append(trends, trend); len(trends) == query.Count {
			break
		}
	}
	return trends, nil
}

// score is the authors in the window, less half of those in the window before.
func (w window) score(uses []use) float64 {
	var now, earlier int
	var countedNow, countedEarlier, manyHosts bool
	var host uint8
	for _, u := range uses {
		if u.newAuthor {
			countedNow, countedEarlier = false, false
		}
		switch {
		case u.at < w.before || !w.languages[u.language]:
		case u.at < w.start:
			earlier, countedEarlier = earlier+number(!countedEarlier), true
		case !countedNow:
			manyHosts = manyHosts || now > 0 && u.host != host
			now, countedNow, host = now+1, true, u.host
		}
	}
	if now < minAuthors || !manyHosts {
		return 0
	}
	return float64(now) - float64(earlier)/2
}

// newest returns the latest uses in the window, one for each author.
func (w window) newest(uses []use) (latest []use) {
	var taken bool
	for _, u := range uses {
		if taken = taken && !u.newAuthor; taken || u.at < w.start || !w.languages[u.language] {
			continue
		}
		taken = true
		if len(latest) < newestPosts || u.at > latest[newestPosts-1].at {
			latest = append(latest, u)
			slices.SortStableFunc(latest, func(a, b use) int { return cmp.Compare(b.at, a.at) })
			latest = latest[:min(len(latest), newestPosts)]
		}
	}
	return latest
}

func (x *Index) examples(ctx context.Context, uses []use) ([]string, error) {
	args := []any{maxExamples}
	for n := range newestPosts {
		args = append(args, uses[n%len(uses)].post)
	}
	return database.Collect(x.db.Read(ctx), database.Value[string],
		`SELECT uri FROM discovery_posts WHERE id IN ($2, $3, $4, $5, $6, $7, $8, $9) ORDER BY points DESC, published_at DESC, id LIMIT $1`, args...)
}

package index

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
)

// The ranking, which doc.go explains. Its numbers are fixed, so that
// the ranks of two installations can be compared.
const (
	maxReactions  = 500
	pointsPerVote = 5
	// halfRank is the score that has rank 50.
	halfRank = 20
	// candidatesPerDay bounds the posts that are weighed against their age.
	candidatesPerDay = 200
)

func (p Post) points(votes int) int {
	if p.IsReply {
		return 0
	}
	capped := func(n float64) int { return int(min(max(n, 0), maxReactions)) }
	return capped(p.Likes) + 2*capped(p.Shares) + pointsPerVote*votes
}

func rank(score float64) int { return int(math.Ceil(100 * score / (score + halfRank))) }

type scoredPost struct {
	uri    string
	author int64
	score  float64
}

func bestFirst(a, b scoredPost) int {
	return cmp.Or(cmp.Compare(b.score, a.score), cmp.Compare(a.uri, b.uri))
}

// TrendingContent returns the best post of each author.
func (x *Index) TrendingContent(ctx context.Context, query admin.TrendQuery) ([]admin.Trend, error) {
	posts, err := x.bestPosts(ctx, query)
	trends := []admin.Trend{}
	for _, post := range posts[:min(len(posts), query.Count)] {
		trends = append(trends, admin.Trend{URI: post.uri, Rank: rank(post.score)})
	}
	return trends, err
}

func (x *Index) bestPosts(ctx context.Context, query admin.TrendQuery) ([]scoredPost, error) {
	window, now := time.Duration(query.Hours)*time.Hour, x.ago(0)
	since := now - window.Milliseconds()
	where, args := `day = $1 AND points > 0 AND published_at >= $2`, []any{0, since, candidatesPerDay}
	if tag := strings.ToLower(query.Language); tag != "" {
		where += ` AND base_language = $4 AND (language = $5 OR language LIKE $6)`
		args = append(args, baseLanguage(tag), tag, tag+"-%")
	}
	var posts []scoredPost
	for n := since / day.Milliseconds(); n <= now/day.Milliseconds(); n++ {
		args[0] = n
		err := x.db.Read(ctx).Each(func(row database.Row) error {
			var post scoredPost
			var published, points int64
			err := row.Scan(&post.uri, &post.author, &published, &points)
			post.score = float64(points) * math.Exp2(-2*float64(max(0, now-published))/float64(window.Milliseconds()))
			posts = append(posts, post)
			return err
		}, `SELECT uri, author_id, published_at, points FROM discovery_posts WHERE `+where+` ORDER BY points DESC, published_at DESC LIMIT $3`, args...)
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(posts, bestFirst)
	seen := map[int64]bool{}
	return slices.DeleteFunc(posts, func(post scoredPost) bool {
		again := seen[post.author]
		seen[post.author] = true
		return again
	}), nil
}

// Recommend returns discoverable accounts for one to follow: the authors of the
// week's best posts and then, unless a language is asked for, others.
func (x *Index) Recommend(ctx context.Context, accountURI, language string, count int) ([]string, error) {
	const shown = `SELECT uri FROM discovery_accounts WHERE discoverable = 1 AND checked_at > $1 AND `
	posts, err := x.bestPosts(ctx, admin.TrendQuery{Hours: int(Week.Hours()), Language: language})
	found := []string{}
	add := func(condition string, id int64) {
		if err != nil || len(found) == count {
			return
		}
		var uris []string
		uris, err = database.Collect(x.db.Read(ctx), database.Value[string], shown+condition+` ORDER BY id LIMIT $3`, x.ago(Week), id, count)
		for _, uri := range uris {
			if uri != accountURI && len(found) < count && !slices.Contains(found, uri) {
				found = append(found, uri)
			}
		}
	}
	for _, post := range posts[:min(len(posts), 5*count)] {
		add(`id = $2`, post.author)
	}
	if language == "" {
		// Ids are hashes, so each asker starts at another place.
		add(`id > $2`, ID(accountURI))
		add(`id < $2`, ID(accountURI))
	}
	return found, err
}

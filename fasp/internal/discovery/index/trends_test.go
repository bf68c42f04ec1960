package index_test

import (
	"time"

	"github.com/usher-invites/usher/fasp/internal/discovery/index"
	"github.com/usher-invites/usher/internal/admin"
)

func contentIsRankedByPointsAndAge(r rig) {
	ctx := r.Context()
	r.post("ada@a/1", 0, index.Post{Likes: 10, Shares: 5, Language: "pt-br"})
	r.post("ada@a/2", 0, index.Post{Likes: 1, Language: "en"})
	r.post("bob@a/1", 12*time.Hour, index.Post{Likes: 20, Language: "pt"})
	r.post("cy@a/old", 30*time.Hour, index.Post{Likes: 1e300, Shares: -4, Language: "ptx"})
	r.post("di@a/reply", 0, index.Post{Likes: 50, IsReply: true})
	r.post("di@a/unliked", 0, index.Post{})
	for range 2 {
		r.must(r.Vote(ctx, "https://a/ed/1", "server"))
	}
	r.post("ed@a/1", 0, index.Post{})
	for query, want := range map[admin.TrendQuery]string{
		{Hours: 24, Count: 20}:                    "a/ada/1=50 a/bob/1=34 a/ed/1=20",
		{Hours: 1, Count: 20}:                     "a/ada/1=50 a/ed/1=20",
		{Hours: 60, Count: 1}:                     "a/cy/old=93",
		{Hours: 168, Count: 20, Language: "PT"}:   "a/ada/1=50 a/bob/1=48",
		{Hours: 24, Count: 20, Language: "pt-BR"}: "a/ada/1=50",
		{Hours: 24, Count: 20, Language: "pt-b"}:  "",
		{Hours: 24, Count: 20, Language: "en"}:    "a/ada/2=5",
	} {
		r.want(r.show(r.TrendingContent(ctx, query)), want)
	}
}

func topicsNeedAuthorsAndHosts(r rig) {
	ctx := r.Context()
	use := func(topic, language string, age time.Duration, names ...string) {
		for n, name := range names {
			r.post(name+topic[1:2], age, index.Post{Topics: []string{topic}, Language: language, Likes: float64(n)})
		}
	}
	use("#new", "de-at", time.Minute, "a@a/", "b@a/", "c@b/", "d@b/", "e@b/")
	use("#steady", "en", time.Minute, "a@a/", "b@a/", "c@b/")
	use("#steady", "en", 30*time.Hour, "a@a/old", "a@a/older", "z@b/old")
	use("#one_host", "en", time.Minute, "a@a/", "b@a/", "c@a/")
	use("#few", "en", time.Minute, "a@a/1", "a@a/2", "a@a/3", "c@b/")
	use("https://news.example/", "en", time.Minute, "a@a/", "b@a/", "c@b/")
	for query, want := range map[admin.TrendQuery]string{
		{Hours: 24, Count: 20}: "#new=20 #steady=10", {Hours: 1, Count: 20}: "#new=20 #steady=14", {Hours: 168, Count: 20}: "#new=20 #steady=17",
		{Hours: 24, Count: 1}: "#new=20", {Hours: 24, Count: 20, Language: "DE"}: "#new=20", {Hours: 24, Count: 20, Language: "d"}: "",
	} {
		r.want(r.show(r.TrendingHashtags(ctx, query)), want)
	}
	r.want(r.show(r.TrendingLinks(ctx, admin.TrendQuery{Hours: 24, Count: 20})), "news.example/=14")
	best, err := r.TrendingHashtags(ctx, admin.TrendQuery{Hours: 24, Count: 1})
	r.must(nil, err)
	r.want(paths(best[0].Examples), "e/n d/n c/n")
}

func aLargeIndexHidesErasedPostsAtOnce(r rig) {
	ctx, query := r.Context(), admin.TrendQuery{Hours: 24, Count: 20}
	r.must(r.db.Exec(ctx, `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 6000)
		INSERT INTO discovery_uses SELECT '#old', i, i, i, '', 0 FROM n`))
	for _, name := range []string{"a@a/1", "b@a/1", "c@b/1"} {
		r.post(name, 0, index.Post{Topics: []string{"#new"}})
	}
	r.want(r.show(r.TrendingHashtags(ctx, query)), "#new=14")
	r.must(nil, r.Erase(ctx, "https://a/a"))
	r.want(r.show(r.TrendingHashtags(ctx, query)), "")
}

func recommendationsAreDiscoverable(r rig) {
	ctx := r.Context()
	r.post("me@a/1", 0, index.Post{Likes: 99, Language: "fr"})
	r.post("shy@a/1", 0, index.Post{Likes: 50, Language: "fr"})
	r.post("star@a/1", 0, index.Post{Likes: 20, Language: "en"})
	r.post("luc@a/1", 0, index.Post{Likes: 10, Language: "fr"})
	shy := account("shy@a", "", "")
	shy.Discoverable = false
	r.must(r.PutAccount(ctx, shy))
	r.must(r.PutAccount(ctx, account("quiet@a", "", "")))
	for language, want := range map[string]string{"": "star luc quiet", "fr": "luc", "de": ""} {
		found, err := r.Recommend(ctx, "https://a/me", language, 20)
		r.must(nil, err)
		r.want(paths(found), want)
	}
}

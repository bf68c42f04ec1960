package index_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/fasp/internal/discovery/index"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

// rig is an index whose accounts are named by handle, and whose posts by HANDLE/ID.
type rig struct {
	*index.Index
	*testing.T
	db    *database.DB
	clock *testclock.Clock
}

func TestOnBothDatabases(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for name, test := range map[string]func(rig){
			"search":                        searchRanksAndFolds,
			"search among many":             searchFindsOneAmongCommonWords,
			"content":                       contentIsRankedByPointsAndAge,
			"topics":                        topicsNeedAuthorsAndHosts,
			"withdrawal":                    withdrawalLeavesNoRow,
			"blocks":                        blocksEraseAndKeepOut,
			"a prolific author":             manyPostsGoInShortTransactions,
			"a blocked post":                aPostBlockedDuringItsFetchStaysOut,
			"two URIs with one hash":        consentIsNotLentByAHash,
			"expiry":                        nothingOutlivesItsUse,
			"recommendations":               recommendationsAreDiscoverable,
			"withdrawal from a large index": aLargeIndexHidesErasedPostsAtOnce,
		} {
			t.Run(name, func(t *testing.T) {
				r := rig{T: t, db: testdb.Open(t, source(t)), clock: testclock.New()}
				r.Index = index.New(r.db, r.clock.Now)
				test(r)
			})
		}
	})
}

func (r rig) must(_ any, err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func account(handle, name, biography string) index.Account {
	user, host, _ := strings.Cut(handle, "@")
	return index.Account{URI: "https://" + host + "/" + user, Host: host, Username: user, Name: name, Biography: biography, Discoverable: true, Indexable: true}
}

// post stores a post that is this old, and its author.
func (r rig) post(name string, age time.Duration, p index.Post) {
	r.Helper()
	handle, id, _ := strings.Cut(name, "/")
	author := account(handle, "", "")
	p.URI, p.Author, p.Host, p.PublishedAt = author.URI+"/"+id, author.URI, author.Host, r.clock.Now().Add(-age)
	r.must(r.PutPost(r.Context(), p, &author))
}

func paths(uris []string) string {
	var all []string
	for _, uri := range uris {
		parsed, _ := url.Parse(uri)
		all = append(all, parsed.Path[1:])
	}
	return strings.Join(all, " ")
}

func (r rig) wantFound(text, want string) {
	r.Helper()
	if found, err := r.Search(r.Context(), text, 20); err != nil || found == nil || paths(found) != want {
		r.Errorf("%q finds %q (%v), want %q", text, paths(found), err, want)
	}
}

// show writes trends as SUBJECT=RANK.
func (r rig) show(trends []admin.Trend, err error) (text string) {
	r.must(nil, err)
	for _, trend := range trends {
		text += fmt.Sprintf("%s=%d ", strings.TrimPrefix(trend.Subject(), "https://"), trend.Rank)
	}
	return strings.TrimSpace(text)
}

func (r rig) want(got, want string) {
	r.Helper()
	if got != want {
		r.Errorf("got %q, want %q", got, want)
	}
}

// rows counts accounts, terms, posts, uses and votes.
func (r rig) rows() (text string) {
	for _, table := range []string{"accounts", "terms", "posts", "uses", "votes"} {
		var n int
		r.must(nil, r.db.Read(r.Context()).Row(`SELECT count(*) FROM discovery_`+table).Scan(&n))
		text += fmt.Sprint(n, " ")
	}
	return strings.TrimSpace(text)
}

func withdrawalLeavesNoRow(r rig) {
	ctx, ada := r.Context(), account("ada@a", "", "")
	r.must(r.Vote(ctx, ada.URI+"/1", "server"))
	r.post("ada@a/1", 0, index.Post{Topics: []string{"#a", "#b"}})
	r.post("ada@a/1", 0, index.Post{Topics: []string{"#a"}})
	r.want(r.rows(), "1 2 1 1 1")
	ada.Discoverable = false
	r.must(r.PutAccount(ctx, ada))
	r.want(r.rows(), "1 0 1 1 1")
	ada.Discoverable, ada.Indexable = true, false
	r.must(r.PutAccount(ctx, ada))
	r.want(r.rows(), "1 2 0 0 0")
	r.must(r.PutPost(ctx, index.Post{URI: ada.URI + "/2", Author: ada.URI}, nil))
	r.want(r.rows(), "1 2 0 0 0")
	ada.Discoverable, ada.Indexable = false, true // and no posts
	r.must(r.PutAccount(ctx, ada))
	r.want(r.rows(), "0 0 0 0 0")
}

func consentIsNotLentByAHash(r rig) {
	eve := account("eve@e", "", "")
	r.must(r.db.Exec(r.Context(), `INSERT INTO discovery_accounts VALUES ($1, 'https://a/ada', 'a', 'ada', 0, 1, '', 0, 0)`, index.ID(eve.URI)))
	r.must(r.PutAccount(r.Context(), eve))
	r.wantFound("eve", "eve")
}

func blocksEraseAndKeepOut(r rig) {
	ctx := r.Context()
	everyone := func() {
		for _, handle := range []string{"a@spam.example", "b@www.spam.example:8443", "c@notspam.example", "d@x.example", "E@x.example", "f@x.example", "g@x.example"} {
			r.post(handle+"/1", 0, index.Post{Topics: []string{"#a"}})
		}
	}
	everyone()
	for typed, want := range map[string]string{
		"https://SPAM.example/": "spam.example 2", "e@X.example": "@e@x.example 1", "https://x.example/@f": "@f@x.example 1",
		"https://x.example/g": "https://x.example/g 1",
	} {
		stored, erased, err := r.Block(ctx, " "+typed+" ")
		r.must(nil, err)
		r.want(fmt.Sprint(stored, " ", erased), want)
	}
	r.want(r.rows(), "2 4 2 2 0")
	everyone()
	r.want(r.rows(), "2 4 2 2 0")
	r.must(nil, r.Unblock(ctx, "spam.example"))
	everyone()
	r.want(r.rows(), "4 8 4 4 0")
	for _, bad := range []string{"", "two words", "@ada@", "a\x00"} {
		if _, _, err := r.Block(ctx, bad); err == nil {
			r.Errorf("%q was blocked", bad)
		}
	}
	if blocks, err := r.Blocks(ctx); err != nil || len(blocks) != 3 || r.Unblock(ctx, "spam.example") == nil {
		r.Errorf("the blocks are %v, %v", blocks, err)
	}
}

func nothingOutlivesItsUse(r rig) {
	ctx := r.Context()
	r.must(r.Vote(ctx, "https://a/ada/1", "server"))
	r.post("ada@a/1", 0, index.Post{Topics: []string{"#a"}})
	for _, step := range []struct {
		days                 int
		rows, recheck, found string
	}{{5, "1 2 1 1 1", "", "ada"}, {1, "1 2 1 1 1", "ada", "ada"}, {2, "1 2 0 1 0", "ada", ""}, {7, "0 0 0 0 0", "", ""}} {
		r.clock.Advance(time.Duration(step.days) * 24 * time.Hour)
		r.must(nil, r.Expire(ctx))
		r.want(r.rows(), step.rows)
		r.wantFound("ada", step.found)
		for _, want := range []string{step.recheck, ""} {
			due, err := r.TakeRechecks(ctx)
			r.must(nil, err)
			r.want(paths(due), want)
		}
	}
}

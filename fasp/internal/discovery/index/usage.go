package index

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

// fewUses is as many as can be read afresh for each request.
const fewUses = 5000

// usage is the table of uses in memory, less the topics that cannot trend.
// Counting distinct authors for any window and language takes milliseconds here,
// and seconds in SQL.
type usage struct {
	topics    []topic
	languages []string
	rows      int
	// staleAt keeps reading the table to a fiftieth of the time.
	staleAt time.Time
}

// topic has each author's uses side by side.
type topic struct {
	name string
	uses []use
}

// use takes 16 bytes.
type use struct {
	post     int64
	at       uint32 // Unix seconds
	language uint16 // an index of usage.languages
	host     uint8  // numbered within the topic
	// newAuthor marks the first of an author's uses.
	newAuthor bool
}

type usageCache struct {
	reading sync.Mutex
	current atomic.Pointer[usage]
}

// RefreshTopics reads the uses again, if they are too many to read at each request.
func (x *Index) RefreshTopics(ctx context.Context) error {
	_, err := x.usageIf(ctx, func(u *usage) bool { return time.Now().Before(u.staleAt) })
	return err
}

func (x *Index) currentUsage(ctx context.Context) (*usage, error) {
	return x.usageIf(ctx, func(u *usage) bool { return u.rows > fewUses })
}

// usageIf returns the usage in memory if that will do, and otherwise reads it.
func (x *Index) usageIf(ctx context.Context, willDo func(*usage) bool) (*usage, error) {
	if u := x.usage.current.Load(); u != nil && willDo(u) {
		return u, nil
	}
	x.usage.reading.Lock()
	defer x.usage.reading.Unlock()
	if u := x.usage.current.Load(); u != nil && willDo(u) {
		return u, nil
	}
	u, err := x.readUsage(ctx)
	if err == nil {
		x.usage.current.Store(u)
	}
	return u, err
}

func (x *Index) readUsage(ctx context.Context) (*usage, error) {
	started := time.Now()
	u, languages := &usage{languages: []string{""}}, map[string]uint16{"": 0}
	var (
		last       topic
		lastAuthor int64
		authors    int
		hosts      = map[int64]uint8{}
	)
	endTopic := func() {
		if authors >= minAuthors && len(hosts) >= minHosts {
			u.topics = append(u.topics, topic{last.name, slices.Clone(last.uses)})
		}
		last.uses, authors = last.uses[:0], 0
		clear(hosts)
	}
	var name, language string
	var author, post, host, published int64
	err := x.db.Read(ctx).Each(func(row database.Row) error {
		if err := row.Scan(&name, &author, &post, &host, &language, &published); err != nil {
			return err
		}
		if u.rows++; name != last.name {
			endTopic()
		}
		if _, known := languages[language]; !known && len(languages) < math.MaxUint16 {
			languages[language], u.languages = uint16(len(u.languages)), append(u.languages, language)
		}
		if _, known := hosts[host]; !known && len(hosts) < math.MaxUint8 {
			hosts[host] = uint8(len(hosts))
		}
		newAuthor := authors == 0 || author != lastAuthor
		authors += number(newAuthor)
		last.name, lastAuthor = name, author
		last.uses = append(last.uses, use{post, uint32(published / 1000), languages[language], hosts[host], newAuthor})
		return ctx.Err()
	}, `SELECT topic, author_id, post_id, host_id, language, published_at FROM discovery_uses ORDER BY topic, author_id`)
	endTopic()
	u.staleAt = time.Now().Add(50 * time.Since(started))
	return u, err
}

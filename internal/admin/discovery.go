package admin

import (
	"context"
	"time"
)

// Discovery is the index of accounts and posts that usher keeps with fasp.discovery on.
type Discovery interface {
	Status(ctx context.Context) (DiscoveryStatus, error)
	Trends(ctx context.Context, query TrendQuery) (Trends, error)
	// Search returns the URIs of at most count accounts, best first.
	Search(ctx context.Context, text string, count int) ([]string, error)
	Blocks(ctx context.Context) ([]Block, error)
	// Block erases a host or an account, and keeps it out. It returns the target
	// as it is stored, and how many accounts were erased.
	Block(ctx context.Context, target string) (stored string, erased int, err error)
	Unblock(ctx context.Context, target string) error
}

// DiscoveryStatus says what is indexed, and what waits.
type DiscoveryStatus struct {
	// Accounts counts those that can be searched for.
	Accounts   int `json:"accounts"`
	Posts      int `json:"posts"`
	Queued     int `json:"queued"`
	QueueLimit int `json:"queue_limit"`
	// Overdue counts the accounts that are hidden because a week has passed
	// since their server confirmed them.
	Overdue int `json:"overdue"`
	// Hosts lists those with the most queued URIs.
	Hosts   []QueuedHost `json:"hosts"`
	Sources []Source     `json:"sources"`
}

// QueuedHost is a host that has URIs waiting.
type QueuedHost struct {
	Host   string `json:"host"`
	Queued int    `json:"queued"`
	// Failures counts the tries in a row at which it gave no answer.
	Failures int `json:"failures"`
}

// Source is a subscription or a backfill at a registered server.
type Source struct {
	Domain string `json:"domain"`
	Name   string `json:"name"`
	// State is starting, running, finished, ending or failing.
	State   string `json:"state"`
	Problem string `json:"problem,omitempty"`
}

// TrendQuery asks for the Count best of the last Hours. An empty Language is any.
type TrendQuery struct {
	Hours, Count int
	Language     string
}

// Trends has the three lists, best first. None is nil.
type Trends struct {
	Content  []Trend `json:"content"`
	Hashtags []Trend `json:"hashtags"`
	Links    []Trend `json:"links"`
}

// Trend is a post with its URI, a hashtag with its Name or a link with its URL,
// in the JSON of the FASP specification.
type Trend struct {
	URI      string   `json:"uri,omitempty"`
	Name     string   `json:"name,omitempty"`
	URL      string   `json:"url,omitempty"`
	Rank     int      `json:"rank"`
	Examples []string `json:"examples,omitempty"`
}

// Subject returns the URI, name or URL, whichever the trend has.
func (t Trend) Subject() string { return t.URI + t.Name + t.URL }

// Block keeps a host or an account out of the index.
type Block struct {
	Target    string    `json:"target"`
	CreatedAt time.Time `json:"created_at"`
}

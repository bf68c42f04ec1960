package main

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/internal/admin"
)

// discovery opens the core and returns its index.
func (s *session) discovery(ctx context.Context) (admin.Discovery, error) {
	a, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	if index := a.Servers.Discovery(); index != nil {
		return index, nil
	}
	return nil, errors.New("discovery is off: set fasp.discovery = true (USHER_FASP_DISCOVERY)")
}

type faspStatusCmd struct{}

func (faspStatusCmd) Help() string { return examples(`usher fasp status`, `usher fasp status --json`) }

func (faspStatusCmd) Run(ctx context.Context, s *session) error {
	index, err := s.discovery(ctx)
	if err != nil {
		return err
	}
	status, err := index.Status(ctx)
	if err != nil {
		return err
	}
	if s.json {
		return s.printJSON(status)
	}
	s.printTable([][]string{
		{"Accounts", strconv.Itoa(status.Accounts)},
		{"Overdue for a recheck", strconv.Itoa(status.Overdue)},
		{"Posts", strconv.Itoa(status.Posts)},
		{"Queued", strconv.Itoa(status.Queued) + " of at most " + strconv.Itoa(status.QueueLimit)},
	})
	hosts, sources := [][]string{{"HOST", "QUEUED", "FAILURES"}}, [][]string{{"SERVER", "SOURCE", "STATE", "PROBLEM"}}
	for _, host := range status.Hosts {
		hosts = append(hosts, []string{host.Host, strconv.Itoa(host.Queued), strconv.Itoa(host.Failures)})
	}
	for _, source := range status.Sources {
		sources = append(sources, []string{source.Domain, source.Name, source.State, source.Problem})
	}
	for _, rows := range [][][]string{hosts, sources} {
		if len(rows) > 1 {
			s.printf("")
			s.printTable(rows)
		}
	}
	if len(status.Sources) == 0 {
		s.remark("No server shares data yet. Its admin must turn on data_sharing, and on Mastodon may first have to confirm the provider again.")
	}
	return nil
}

type faspSearchCmd struct {
	Words []string `arg:"" help:"A handle, or words of a name or a biography."`
}

func (faspSearchCmd) Help() string {
	return "Prints the first 20 accounts that a server would get.\n\n" + examples(`usher fasp search ada lovelace`, `usher fasp search @ada@example.social`)
}

func (c *faspSearchCmd) Run(ctx context.Context, s *session) error {
	index, err := s.discovery(ctx)
	if err != nil {
		return err
	}
	found, err := index.Search(ctx, strings.Join(c.Words, " "), 20)
	if err != nil {
		return err
	}
	if s.json {
		return s.printJSON(found)
	}
	for _, uri := range found {
		s.printf("%s", oneLine(uri))
	}
	if len(found) == 0 {
		s.remark("No indexed account matches.")
	}
	return nil
}

type faspTrendsCmd struct {
	Hours    int    `default:"24" help:"How far back to look, up to 168."`
	Count    int    `default:"10" help:"How many of each kind, up to 100."`
	Language string `placeholder:"TAG" help:"Count only posts in this language, such as fr."`
}

func (faspTrendsCmd) Help() string {
	return examples(`usher fasp trends`, `usher fasp trends --hours 4 --language de`)
}

func (c *faspTrendsCmd) Run(ctx context.Context, s *session) error {
	index, err := s.discovery(ctx)
	if err != nil {
		return err
	}
	trends, err := index.Trends(ctx, admin.TrendQuery{Hours: c.Hours, Count: c.Count, Language: c.Language})
	if err != nil {
		return err
	}
	if s.json {
		return s.printJSON(trends)
	}
	rows := [][]string{{"KIND", "RANK", "TRENDING"}}
	add := func(kind string, list []admin.Trend) {
		for _, trend := range list {
			rows = append(rows, []string{kind, strconv.Itoa(trend.Rank), trend.Subject()})
		}
	}
	add("hashtag", trends.Hashtags)
	add("link", trends.Links)
	add("post", trends.Content)
	if len(rows) == 1 {
		s.remark("Nothing is trending.")
		return nil
	}
	s.printTable(rows)
	return nil
}

package main

import (
	"cmp"
	"os"
	"strconv"
	"time"

	"github.com/alecthomas/kong"

	"github.com/usher-invites/usher/internal/app/usage"
)

// completeCmd answers the scripts in deploy/completion.
type completeCmd struct {
	Words []string `arg:"" optional:"" sep:"none"`
}

func (c *completeCmd) Run(parsed *kong.Context, s *session) error {
	for _, offer := range usage.Complete(parsed.Model.Node, c.Words) {
		s.printf("%s\t%s", offer.Word, offer.Help)
	}
	return s.out.Flush()
}

// manPageCmd is run when a package is built.
type manPageCmd struct{}

func (manPageCmd) Run(parsed *kong.Context, s *session) error {
	date := time.Now()
	if seconds, err := strconv.ParseInt(os.Getenv("SOURCE_DATE_EPOCH"), 10, 64); err == nil {
		date = time.Unix(seconds, 0)
	}
	_, err := s.out.WriteString(usage.ManPage(parsed.Model.Node, cmp.Or(version, "unknown"), date))
	return err
}

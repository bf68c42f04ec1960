package main

import (
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

// postgres compares one node with three, which share this machine with the database.
func postgres(tb testing.TB) {
	source := testdb.NewDatabase(tb, testdb.Postgres(tb))
	var nodes []*harness.Usher
	for range 3 {
		nodes = append(nodes, harness.StartUsher(tb, "USHER_DATABASE="+source, "USHER_SECRET_KEY=one key that all of the three nodes have"))
	}
	file, key := tokenFile(tb, issue(tb, nodes[0], 100_000)), nodes[0].Run(tb, "admin", "key", "create", "bench")
	compare := func(work string, on func(url string) load) {
		var spread []load
		for _, node := range nodes {
			l := on(node.URL)
			l.connections = 6
			spread = append(spread, l)
		}
		single := on(nodes[0].URL)
		single.connections = 18
		r := medians(rate(tb, single), rate(tb, spread...))
		reported(work, "one node "+perSecond(r[0]), "three nodes "+perSecond(r[1]))
	}
	compare("PostgreSQL: validity checks, 100,000 invites", func(url string) load { return validity(url, file) })
	compare("PostgreSQL: invite creation", func(url string) load { return creating(url, key) })
}

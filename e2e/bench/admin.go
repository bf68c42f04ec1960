package main

import (
	"bytes"
	"fmt"
	"net/http"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

const synapseTokens = "/_synapse/admin/v1/registration_tokens"

func creating(url, key string) load {
	return load{url: url, method: "POST", path: "/api/v1/invites", body: `{"uses_allowed":1}`, bearer: key, want: `"token"`}
}

func creation(tb testing.TB) {
	u, dendrite := harness.StartUsher(tb), harness.StartDendriteWithTokens(tb)
	peer := func(url, path, token string) func() float64 {
		l := creating(url, token)
		l.path = path
		return rate(tb, l)
	}
	loads := []func() float64{
		rate(tb, creating(u.URL, u.Run(tb, "admin", "key", "create", "bench"))),
		peer(dendrite.URL, "/_dendrite/admin/registrationTokens/new", dendrite.NewAccount(tb, "admin", true).AccessToken),
	}
	if harness.HasSynapse() {
		synapse := harness.StartSynapse(tb, harness.SynapseOptions{Tokens: true})
		loads = append(loads, peer(synapse.URL, synapseTokens+"/new", synapse.Admin.AccessToken))
	}
	r := medians(loads...)
	beside := fmt.Sprintf("Dendrite %s (%.1f times)", perSecond(r[1]), r[0]/r[1])
	if len(r) > 2 {
		beside += ", Synapse " + perSecond(r[2])
	}
	judged("Invite creation through the API", perSecond(r[0]), beside, "8 times Dendrite", r[0] >= 8*r[1])

	batch := medians(timed(func() { issue(tb, harness.NewUsher(tb), 100_000) }))[0] / 1000
	judged("`invite create --count 100000`", fmt.Sprintf("%.1f s", batch), "", "under 5 s", batch < 5)
}

func listing(tb testing.TB) {
	const count = 100_000
	u, dendrite := harness.NewUsher(tb, "USHER_NAME=Bench"), harness.StartDendriteWithTokens(tb)
	admin, key := dendrite.NewAccount(tb, "admin", true).AccessToken, u.Run(tb, "admin", "key", "create", "bench")
	dendrite.StoreTokens(tb, issue(tb, u, count), nextWeek())
	u.Start(tb)
	list := func(url, bearer string) func() float64 {
		return timed(func() {
			if listed := bytes.Count(fetch(tb, http.DefaultClient, url, bearer), []byte(`"token"`)); listed != count {
				tb.Fatalf("%s listed %d tokens", url, listed)
			}
		})
	}
	ours, theirs := megabytes(tb, u.Process, "RssAnon"), megabytes(tb, dendrite.Process, "RssAnon")
	ms := medians(list(u.URL+synapseTokens, key), list(dendrite.URL+"/_dendrite/admin/registrationTokens", admin))
	ours, theirs = megabytes(tb, u.Process, "RssAnon")-ours, megabytes(tb, dendrite.Process, "RssAnon")-theirs
	judged("Listing 100,000 tokens, Synapse API", fmt.Sprintf("%.0f ms, %+.0f MB", ms[0], ours),
		fmt.Sprintf("Dendrite %.0f ms, %+.0f MB", ms[1], theirs), "no slower", ms[0] <= ms[1])
}

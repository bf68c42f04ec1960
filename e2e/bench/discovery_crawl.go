package main

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
)

const origins = 100

// crawl announces posts one to a call, as Mastodon does, while usher fetches them
// from hosts in this process. Meanwhile it times sign-ups and watches the memory.
func (x *index) crawl(uris int) {
	var fetched atomic.Int64
	var hosts []string
	for range origins {
		host := httptest.NewServer(serveObjects(&fetched))
		defer host.Close()
		hosts = append(hosts, host.URL)
	}
	token, signUps := x.usher.Invite(x, "--uses", "1000000").Token, 0
	signUp := timed(func() { // a registration token needs no call to the server
		signUps++
		x.signUp(token, fmt.Sprintf("server%d.example", signUps), "jwt")
	})
	var idle, busy []float64
	for range 40 {
		idle = append(idle, signUp())
	}

	started, intake := time.Now(), make(chan error, 1)
	var intakeTook time.Duration
	go func() {
		err := x.announce(hosts, uris)
		intakeTook = time.Since(started)
		intake <- err
	}()
	var own, mapped float64
	for deadline := started.Add(20 * time.Minute); fetched.Load() < int64(uris); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) || x.Context().Err() != nil {
			x.Fatalf("only %d of %d posts were fetched", fetched.Load(), uris)
		}
		busy = append(busy, signUp())
		own, mapped = max(own, megabytes(x, x.usher.Process, "RssAnon")), max(mapped, megabytes(x, x.usher.Process, "RssFile"))
	}
	crawled := float64(uris) / time.Since(started).Seconds()
	harness.Must(x, <-intake)
	harness.Await(x, func() error {
		if status := x.usher.Run(x, "fasp", "status", "--json"); !strings.Contains(status, fmt.Sprintf(`"posts": %d,`, x.posts+uris)) {
			return fmt.Errorf("not every post is indexed: %s", status)
		}
		return nil
	})

	taken := float64(uris) / intakeTook.Seconds()
	judged(x.name+": announced URIs taken in, one to a call", perSecond(taken), "fetched and indexed meanwhile and after: "+perSecond(crawled), "500/s", taken >= 500)
	judged(x.name+": most memory while crawling", fmt.Sprintf("%.0f MB", own), fmt.Sprintf("and %.0f MB of mapped files, which the kernel can drop", mapped), "under 150 MB", own < 150)
	reported(x.name+": a sign-up while crawling", fmt.Sprintf("%.0f ms at the 95th percentile", percentile95(busy)), fmt.Sprintf("when idle %.0f ms", percentile95(idle)))
}

func (x *index) announce(hosts []string, uris int) error {
	var next atomic.Int64
	var senders sync.WaitGroup
	failures := make([]error, connections)
	for sender := range connections {
		senders.Go(func() {
			for n := next.Add(1); n <= int64(uris) && failures[sender] == nil; n = next.Add(1) {
				_, failures[sender] = x.call(http.MethodPost, "/data_sharing/v0/announcements", fmt.Appendf(nil,
					`{"source":{"subscription":{"id":"1"}},"category":"content","eventType":"new","objectUris":["%s/users/%d/notes/%d"]}`,
					hosts[n%origins], n/origins/5, n))
			}
		})
	}
	senders.Wait()
	return errors.Join(failures...)
}

// serveObjects makes up an account for each five posts, and counts the posts fetched.
func serveObjects(posts *atomic.Int64) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/activity+json")
		id := "http://" + r.Host + r.URL.Path
		author, _, isPost := strings.Cut(id, "/notes/")
		if !isPost {
			_, _ = fmt.Fprintf(w, `{"id":%q,"type":"Person","preferredUsername":"ada","name":"Ada Lovelace","discoverable":true,"indexable":true,
				"summary":"<p>Writes about engines, numbers, music and the weather in London</p>"}`, id)
			return
		}
		posts.Add(1)
		_, _ = fmt.Fprintf(w, `{"id":%q,"type":"Note","attributedTo":%q,"to":["as:Public"],"published":%q,"content":%q,
			"tag":[{"type":"Hashtag","name":"#engines"}],"likes":{"totalItems":3}}`,
			id, author, time.Now().Format(time.RFC3339), strings.Repeat("<p>A line of a post of ordinary length.</p>", 10))
	}
}

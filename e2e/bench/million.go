package main

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/cookiejar"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

func nextWeek() int64 { return time.Now().Add(7 * 24 * time.Hour).UnixMilli() }

// million measures all that needs 1,000,000 stored invites.
func million(tb testing.TB) {
	large, small := harness.NewUsher(tb, "USHER_NAME=Bench"), harness.StartUsher(tb, "USHER_NAME=Bench")
	tokens := issue(tb, large, 1, "--note", "The needle")
	tokens = append(tokens, issue(tb, large, 999_999, "--note", "Spring fair, table 7")...)
	file := tokenFile(tb, tokens)

	start := medians(func() float64 { return startToReady(tb, large) })[0]
	judged("Start to ready, 1,000,000 invites", fmt.Sprintf("%.0f ms", start), "", "under 200 ms", start < 200)
	idle := medians(func() float64 {
		large.Start(tb)
		defer large.Terminate()
		time.Sleep(3 * time.Second)
		return megabytes(tb, large.Process, "VmRSS")
	})[0]
	judged("Memory when idle, 1,000,000 invites", fmt.Sprintf("%.0f MB", idle), "", "35 MB", idle <= 35)

	large.Start(tb)
	self, err := os.Executable()
	harness.Must(tb, err)
	bare := harness.FreeAddress(tb)
	harness.Spawn(tb, testproc.Command(self, "bare", bare)).AwaitReady(tb, harness.Listening(bare))
	loads := []func() float64{
		rate(tb, validity(large.URL, file)), rate(tb, validity("http://"+bare, file)),
		rate(tb, validity(small.URL, tokenFile(tb, issue(tb, small, 1000)))), rate(tb, validity(large.URL, tokenFile(tb, tokens[:10]))),
	}
	if harness.HasSynapse() {
		synapse := harness.StartSynapse(tb, harness.SynapseOptions{Tokens: true})
		synapse.StoreTokens(tb, tokens, nextWeek())
		loads = append(loads, rate(tb, validity(synapse.URL, file)))
	}
	r := medians(loads...)
	ofBare := func(work string, rate, percent float64) {
		judged(work, perSecond(rate), fmt.Sprintf("bare `net/http` %s (%.0f%%)", perSecond(r[1]), 100*rate/r[1]), fmt.Sprintf("%.0f%%", percent), 100*rate >= percent*r[1])
	}
	ofBare("Validity checks, 10 tokens of 1,000,000", r[3], 60)
	const work = "Validity checks, any token of 1,000,000"
	ofBare(work, r[0], 50)
	if len(r) > 4 {
		judged(work, perSecond(r[0]), fmt.Sprintf("Synapse %s (%.0f times)", perSecond(r[4]), r[0]/r[4]), "25 times", r[0] >= 25*r[4])
	}
	gap := 100 * (r[0] - r[2]) / r[2]
	judged("Validity checks, 1,000 invites", perSecond(r[2]), fmt.Sprintf("with 1,000,000: %+.0f%%", gap), "within 20%", -20 <= gap && gap <= 20)
	reported("Memory after those checks", fmt.Sprintf("%.0f MB", megabytes(tb, large.Process, "RssAnon")),
		fmt.Sprintf("and %.0f MB of mapped files, which the kernel can drop", megabytes(tb, large.Process, "RssFile")))
	console(tb, large)
}

// startToReady asks every millisecond, which the harness's own wait does not.
func startToReady(tb testing.TB, u *harness.Usher) float64 {
	cmd, ready := u.Command(tb, "serve"), harness.Answering(u.URL+"/readyz")
	var process *harness.Process
	took := timed(func() {
		for process = harness.Spawn(tb, cmd); ready() != nil; time.Sleep(time.Millisecond) {
			if process.Exited() {
				tb.Fatal("usher ended before it was ready")
			}
		}
	})()
	process.Terminate()
	return took
}

func console(tb testing.TB, u *harness.Usher) {
	jar, err := cookiejar.New(nil)
	harness.Must(tb, err)
	client := &http.Client{Jar: jar}
	link := u.Run(tb, "admin", "link")
	response, err := client.PostForm(link, nil)
	harness.Must(tb, err)
	harness.Must(tb, response.Body.Close())
	base, _, _ := strings.Cut(link, "/admin")
	list := base + "/admin/invites"
	page := func(query, want string) func() float64 {
		return timed(func() {
			if !bytes.Contains(fetch(tb, client, list+query, ""), []byte(want)) {
				tb.Fatalf("%s lacks %q", list+query, want)
			}
		})
	}
	ms := medians(page("", "Spring fair"), page("?search=fair", "Spring fair"), page("?search=needle", "The needle"))
	reported("Console list, 1,000,000 invites", fmt.Sprintf("%.0f ms", ms[0]), "")
	reported("Console search for a common word", fmt.Sprintf("%.0f ms", ms[1]), fmt.Sprintf("for a word of the oldest invite alone: %.0f ms", ms[2]))
}

// Command bench measures usher beside its peers, on loopback, and prints a table.
// Arguments name the groups to run; without any it runs them all. It needs Linux.
package main

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
)

// rounds is how often each figure is taken. The median is reported.
const rounds = 5

func main() {
	if len(os.Args) == 3 && os.Args[1] == "bare" {
		log.Fatal(serveBare(os.Args[2]))
	}
	groups := []struct {
		name string
		run  func(testing.TB)
	}{
		{"million", million}, {"create", creation}, {"list", listing}, {"xmpp", xmpp},
		{"signup", signUps}, {"poster", poster}, {"door", door}, {"postgres", postgres}, {"fasp", gateway}, {"discovery", discovery},
	}
	harness.Standalone(func(tb testing.TB) {
		fmt.Printf("%d cores, %s, %s\n", runtime.NumCPU(), runtime.Version(), time.Now().Format(time.DateOnly))
		if !harness.HasSynapse() {
			fmt.Printf("Set %s to measure Synapse too.\n", harness.SynapseVariable)
		}
		fmt.Print("\n| Work | usher | Beside it | Target | Met |\n| --- | --- | --- | --- | --- |\n")
		for _, group := range groups {
			if (len(os.Args) == 1 || slices.Contains(os.Args[1:], group.name)) && !harness.Scoped(tb.Context(), group.run) {
				tb.Fatalf("the group %s failed", group.name)
			}
		}
	})
}

// serveBare is the yardstick: the validity answer from net/http, with no work.
func serveBare(address string) error {
	server := &http.Server{Addr: address, ReadHeaderTimeout: time.Minute, Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, `{"valid":true}`)
	})}
	return server.ListenAndServe()
}

func judged(work, usher, beside, target string, met bool) {
	fmt.Printf("| %s | %s | %s | %s | %s |\n", work, usher, beside, target, map[bool]string{true: "yes", false: "**no**"}[met])
}

func reported(work, usher, beside string) { fmt.Printf("| %s | %s | %s | | |\n", work, usher, beside) }

// medians takes the measurements in turn, round after round, so that a slow
// spell of the machine falls on them all.
func medians(measurements ...func() float64) []float64 {
	taken := make([][]float64, len(measurements))
	for range rounds {
		for n, measure := range measurements {
			taken[n] = append(taken[n], measure())
		}
	}
	middle := make([]float64, len(taken))
	for n := range taken {
		middle[n] = median(taken[n])
	}
	return middle
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// timed makes a measurement, in milliseconds, of work.
func timed(work func()) func() float64 {
	return func() float64 {
		started := time.Now()
		work()
		return float64(time.Since(started).Microseconds()) / 1000
	}
}

// typical makes a measurement of work's median time over many calls.
func typical(calls int, work func()) func() float64 {
	return func() float64 {
		times := make([]float64, calls)
		for n := range times {
			times[n] = timed(work)()
		}
		return median(times)
	}
}

func perSecond(rate float64) string {
	if rate < 1000 {
		return fmt.Sprintf("%.0f/s", rate)
	}
	return fmt.Sprintf("%d,%03d/s", int(rate)/1000, int(rate)%1000/100*100)
}

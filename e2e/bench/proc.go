package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

// megabytes reads a field of /proc/PID/status: VmRSS for all resident memory,
// or RssAnon for the part that is not a mapped file.
func megabytes(tb testing.TB, p *harness.Process, field string) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
	harness.Must(tb, err)
	_, rest, _ := strings.Cut(string(status), field+":")
	var kibibytes float64
	_, err = fmt.Sscan(rest, &kibibytes)
	harness.Must(tb, err)
	return kibibytes * 1024 / 1e6
}

// cpuMillis returns the user and system time that a process has had.
func cpuMillis(tb testing.TB, p *harness.Process) float64 {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", p.PID()))
	harness.Must(tb, err)
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	var user, system float64 // in ticks of 10 ms
	_, err = fmt.Sscan(fields[11]+" "+fields[12], &user, &system)
	harness.Must(tb, err)
	return (user + system) * 10
}

// cpuPerRequest makes a measurement of a process's CPU time under a load, in milliseconds.
func cpuPerRequest(tb testing.TB, p *harness.Process, l load) func() float64 {
	return func() float64 {
		before := cpuMillis(tb, p)
		requests, _, err := l.run(tb)
		harness.Must(tb, err)
		return (cpuMillis(tb, p) - before) / requests
	}
}

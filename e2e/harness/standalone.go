package harness

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"sync"
	"syscall"
	"testing"
)

// Standalone lets a program that is no test use the harness. The context of tb
// ends on Ctrl-C. Standalone cleans up once run returns or fails, and exits.
func Standalone(run func(tb testing.TB)) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	ok := Scoped(ctx, run)
	stop()
	if !ok {
		os.Exit(1)
	}
}

// Scoped calls run, stops whatever it started, and reports whether it succeeded.
func Scoped(ctx context.Context, run func(tb testing.TB)) bool {
	p := &program{ctx: ctx}
	var step sync.WaitGroup
	// Fatal ends its goroutine, as it does in a test.
	step.Go(func() { run(p) })
	step.Wait()
	for _, cleanup := range slices.Backward(p.cleanups) {
		step.Go(cleanup)
		step.Wait()
	}
	return !p.failed
}

// program has those methods of testing.TB that the harness calls.
type program struct {
	testing.TB
	ctx      context.Context
	cleanups []func()
	failed   bool
}

func (p *program) Helper()                  {}
func (p *program) Context() context.Context { return p.ctx }
func (p *program) Cleanup(cleanup func())   { p.cleanups = append(p.cleanups, cleanup) }
func (p *program) Failed() bool             { return p.failed && p.ctx.Err() == nil }
func (p *program) Fatal(args ...any)        { p.Fatalf("%s", fmt.Sprint(args...)) }
func (p *program) Skip(args ...any)         { p.Fatal(args...) }

func (p *program) Logf(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

func (p *program) Fatalf(format string, args ...any) {
	p.Logf(format, args...)
	p.failed = true
	runtime.Goexit()
}

func (p *program) TempDir() string {
	dir, err := os.MkdirTemp("", "usher-")
	Must(p, err)
	p.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

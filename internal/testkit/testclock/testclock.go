// Package testclock is a clock that tests move instead of sleeping.
package testclock

import (
	"sync/atomic"
	"time"
)

// Clock stands still until it is advanced. It is safe for concurrent use.
type Clock struct{ millis atomic.Int64 }

// New returns a clock at the present second.
func New() *Clock { return At(time.Now().Truncate(time.Second)) }

// At returns a clock at t.
func At(t time.Time) *Clock {
	c := &Clock{}
	c.millis.Store(t.UnixMilli())
	return c
}

// Now returns the clock's time.
func (c *Clock) Now() time.Time { return time.UnixMilli(c.millis.Load()).UTC() }

// Advance moves the clock on.
func (c *Clock) Advance(d time.Duration) { c.millis.Add(d.Milliseconds()) }

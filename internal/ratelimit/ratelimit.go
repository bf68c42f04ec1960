// Package ratelimit keeps a token bucket per caller, in bounded memory.
package ratelimit

import (
	"net/netip"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/time/rate"
)

// maxKeys is the most callers that a Limiter remembers.
const maxKeys = 50_000

// Limiter allows each key a burst, and then one event per interval. A nil
// Limiter allows everything. It is safe for concurrent use.
//
// When it is full, it forgets the key that was charged longest ago.
type Limiter[K comparable] struct {
	burst    int
	interval time.Duration

	mu      sync.Mutex
	buckets *simplelru.LRU[K, *rate.Limiter]
}

// New returns a limiter that allows burst events at once, then one per interval.
func New[K comparable](burst int, interval time.Duration) *Limiter[K] {
	buckets, _ := simplelru.NewLRU[K, *rate.Limiter](maxKeys, nil) // only a size below one fails
	return &Limiter[K]{burst: burst, interval: interval, buckets: buckets}
}

// Wait returns how long key must wait, or zero if it need not. It charges nothing.
func (l *Limiter[K]) Wait(key K, now time.Time) time.Duration {
	if l == nil {
		return 0
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if bucket, ok := l.buckets.Peek(key); ok {
		return l.wait(bucket, now)
	}
	return 0
}

// Take charges key one event and returns zero, or returns how long it must wait.
func (l *Limiter[K]) Take(key K, now time.Time) time.Duration {
	if l == nil {
		return 0
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	bucket := l.bucket(key)
	if bucket.AllowN(now, 1) {
		return 0
	}
	return max(l.wait(bucket, now), time.Millisecond)
}

// Charge is Take for an event that has already happened. Past the limit it makes
// the wait longer.
func (l *Limiter[K]) Charge(key K, now time.Time) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.bucket(key).ReserveN(now, 1)
}

func (l *Limiter[K]) bucket(key K) *rate.Limiter {
	bucket, ok := l.buckets.Get(key)
	if !ok {
		bucket = rate.NewLimiter(rate.Every(l.interval), l.burst)
		l.buckets.Add(key, bucket)
	}
	return bucket
}

func (l *Limiter[K]) wait(bucket *rate.Limiter, now time.Time) time.Duration {
	missing := 1 - bucket.TokensAt(now)
	return max(0, time.Duration(missing*float64(l.interval)))
}

// Network returns the key for a client: its IPv4 address, or its IPv6 /64,
// which one subscriber usually has whole.
func Network(addr netip.Addr) netip.Addr {
	addr = addr.Unmap()
	if !addr.Is6() {
		return addr
	}
	return netip.PrefixFrom(addr, 64).Masked().Addr()
}

package homeserver

import (
	"context"
	"math/rand/v2"
	"time"
)

const (
	// coolOff is the least wait after a 429, and the period of Dendrite's rate limit.
	coolOff = 500 * time.Millisecond
	// shortWait is how long in all one request of a client waits for the homeserver's
	// limit on sign-ups. Synapse's lets one through every six seconds.
	shortWait = 15 * time.Second
)

// patiently repeats a call that the server rate-limits, as it does when a crowd
// signs up together. It gives up once the wait would outlast ctx or the timeout.
func patiently[T any](ctx context.Context, c *Client, call func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, c.options.Timeout)
	defer cancel()
	deadline, _ := ctx.Deadline()
	return retryUntil(ctx, deadline, call)
}

// briefly repeats a call to /register that the server rate-limits, for as long as
// the client of [OnBehalfOf] can be kept waiting. It leaves time for the call itself.
func briefly[T any](ctx context.Context, c *Client, call func(context.Context) (T, error)) (T, error) {
	client, _ := ctx.Value(callerKey{}).(caller)
	return retryUntil(ctx, client.since.Add(min(shortWait, c.options.Timeout/2)), call)
}

func retryUntil[T any](ctx context.Context, deadline time.Time, call func(context.Context) (T, error)) (T, error) {
	for {
		result, err := call(ctx)
		// The jitter keeps a crowd from coming back all at once.
		wait := max(coolOff, time.Duration(answerOf(err).RetryAfterMS)*time.Millisecond) + rand.N(coolOff/2)
		if !limited(err) || wait >= time.Until(deadline) {
			return result, err
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return result, err
		}
	}
}

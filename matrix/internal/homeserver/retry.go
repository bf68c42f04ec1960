package homeserver

import (
	"context"
	"time"
)

// coolOff is the least wait after a 429, and the period of Dendrite's rate limit.
const coolOff = 500 * time.Millisecond

// patiently repeats a call that the server rate-limits, as it does when a crowd
// signs up together. It gives up once the wait would outlast ctx or the timeout.
func patiently[T any](ctx context.Context, c *Client, call func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, c.options.Timeout)
	defer cancel()
	deadline, _ := ctx.Deadline()
	for {
		result, err := call(ctx)
		wait := max(coolOff, time.Duration(answerOf(err).RetryAfterMS)*time.Millisecond)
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

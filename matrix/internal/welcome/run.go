package welcome

import (
	"context"
	"strings"
	"time"
)

const (
	// signUpWaits is how long a sign-up waits for its job, so that the rooms are
	// usually there at the first sync.
	signUpWaits = 1500 * time.Millisecond
	// atOnce is how many jobs of sign-ups one node works on, and how many postponed ones.
	atOnce = 8
	// PollInterval is how often a node looks for jobs that are due.
	PollInterval = time.Second
)

// Start stores a job as Keep does, begins it, and waits a moment for it. In a
// crowd it leaves the job to Work, so that the homeserver makes the accounts first.
func (q *Queue) Start(ctx context.Context, j *Job) error {
	moment := time.After(signUpWaits)
	if err := q.Keep(ctx, j); err != nil {
		return err
	}
	if q.running.Add(1) > atOnce {
		q.running.Add(-1)
		return q.postpone(ctx, j, 0)
	}
	done := make(chan struct{})
	q.started.Go(func() {
		defer close(done)
		defer q.running.Add(-1)
		q.run(q.Stopping, j)
	})
	select {
	case <-done:
	case <-moment:
	}
	return nil
}

// Drain waits for ctx to end, and then for the jobs that Start began to be put back.
func (q *Queue) Drain(ctx context.Context) error {
	<-ctx.Done()
	q.started.Wait()
	return nil
}

// Work runs jobs until none is due or running. One that is slow holds up no other.
func (q *Queue) Work(ctx context.Context) (err error) {
	done := make(chan struct{})
	for running := 0; ; {
		var j *Job
		if err == nil && running < atOnce {
			j, err = q.take(ctx)
		}
		switch {
		case j != nil && err == nil:
			running++
			go func() {
				q.run(ctx, j)
				done <- struct{}{}
			}()
		case running == 0:
			return err
		default:
			select {
			case <-done:
				running--
			case <-time.After(PollInterval):
			}
		}
	}
}

// run takes a leased job as far as it goes, and then ends or postpones it.
func (q *Queue) run(ctx context.Context, j *Job) {
	working, stop := context.WithCancel(ctx)
	go q.keepLease(working, j, stop)
	wait, finished := q.advance(working, j)
	stop()

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	var err error
	if finished {
		err = q.finish(ctx, j)
	} else {
		err = q.postpone(ctx, j, wait)
	}
	if err != nil {
		q.Log.Warn("store how far a new account's rooms are", "redemption", j.Redemption, "error", err)
	}
}

func (q *Queue) keepLease(ctx context.Context, j *Job, giveUp func()) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(leaseFor / 4):
		}
		if lost, _ := q.renew(ctx, j); lost { // after an error, the next round tries again
			giveUp()
		}
	}
}

// finish puts the job's problems on its redemption, or clears an earlier warning.
func (q *Queue) finish(ctx context.Context, j *Job) error {
	if lost, err := q.renew(ctx, j); lost || err != nil {
		return err
	}
	warning := strings.Join(j.Problems, "; ")
	if warning != "" {
		q.Log.Warn("an account was made, with a warning", "redemption", j.Redemption, "warning", warning)
	}
	if err := q.Ledger.Warn(ctx, j.Redemption, warning); err != nil {
		return err
	}
	return q.remove(ctx, j)
}

package welcome

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/usher-invites/usher/matrix/internal/wire"
)

const (
	// roomsWithin is how long rate limits are waited out.
	roomsWithin = 24 * time.Hour
	// signOutWithin is how long usher tries to delete its device.
	signOutWithin = 7 * 24 * time.Hour
)

// backOff returns the pause after a job's nth failure, and whether that was the last for its rooms.
func backOff(failures int) (pause time.Duration, last bool) {
	pauses := []time.Duration{5 * time.Second, 30 * time.Second, 2 * time.Minute, 10 * time.Minute, 30 * time.Minute, time.Hour}
	return pauses[min(failures, len(pauses))-1], failures > len(pauses)
}

// answer returns what the homeserver said. An error of usher's own counts as a refusal.
func answer(err error) *wire.Error {
	if said, ok := errors.AsType[*wire.Error](err); ok {
		return said
	}
	return &wire.Error{Status: http.StatusForbidden}
}

func limited(err error) bool { return answer(err).Status == http.StatusTooManyRequests }

// temporary reports whether the same call may succeed later.
func temporary(err error) bool {
	status := answer(err).Status
	return status == 0 || status >= http.StatusInternalServerError || limited(err)
}

func loggedOut(err error) bool { return answer(err).Status == http.StatusUnauthorized }

// advance does the job's steps in order. Unless it finished, it says when to go on.
func (q *Queue) advance(ctx context.Context, j *Job) (wait time.Duration, finished bool) {
	age := q.Now().Sub(j.createdAt)
	err := q.openSession(ctx, j)
	if err == nil {
		err = q.setDisplayName(ctx, j)
	}
	if err == nil {
		err = q.enterRooms(ctx, j)
	}
	if err != nil {
		if wait, last := j.pauseAfter(ctx, err); ctx.Err() != nil || !last && age < roomsWithin {
			return wait, false
		}
	}
	j.giveUp(err)
	// Signing out ends the login, without which a node that repeated the steps above would fail them.
	if !q.checkpoint(ctx, j) {
		return PollInterval, false
	}
	what, err := q.signOut(ctx, j)
	if temporary(err) && age < signOutWithin {
		wait, _ = j.pauseAfter(ctx, err)
		return wait, false
	}
	if err != nil && !loggedOut(err) {
		j.Problems = append(j.Problems, "could not "+what+" that joined the rooms: "+answer(err).Message)
	}
	return 0, true
}

// pauseAfter counts a temporary error. A rate limit is no failure, nor is usher's stopping.
func (j *Job) pauseAfter(ctx context.Context, err error) (pause time.Duration, last bool) {
	switch {
	case ctx.Err() != nil:
		return 0, false
	case limited(err):
		return min(time.Hour, time.Duration(answer(err).RetryAfterMS)*time.Millisecond), false
	}
	j.Failures++
	return backOff(j.Failures)
}

// giveUp turns whatever is left to do into problems.
func (j *Job) giveUp(cause error) {
	if j.DisplayName != "" {
		j.Problems = append(j.Problems, "could not set the display name: "+answer(cause).Message)
	}
	for _, room := range j.Rooms {
		j.Problems = append(j.Problems, room.problem(cause))
	}
	j.DisplayName, j.Rooms = "", nil
}

// setDisplayName comes first, so that the rooms see the person arrive under that
// name. It holds them up only for what would stop them too.
func (q *Queue) setDisplayName(ctx context.Context, j *Job) error {
	if j.DisplayName == "" {
		return nil
	}
	err := q.Server.SetDisplayName(ctx, j.AccessToken, j.Name, j.DisplayName)
	if limited(err) || answer(err).Status == 0 {
		return err
	}
	if j.DisplayName = ""; err != nil {
		j.Problems = append(j.Problems, "could not set the display name: "+answer(err).Message)
	}
	return nil
}

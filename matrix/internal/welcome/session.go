package welcome

import (
	"context"
	"time"
)

// Sessions lends an account's rights without a login, as Matrix Authentication
// Service does. Its errors are those of the homeserver.
type Sessions interface {
	Open(ctx context.Context, name string, lifetime time.Duration) (id, accessToken string, err error)
	Revoke(ctx context.Context, id string) error
}

// openSession gives a job an access token, if it has work and lacks one. A session
// that a crash makes usher forget ends by itself, and nobody has its token.
func (q *Queue) openSession(ctx context.Context, j *Job) (err error) {
	if q.Sessions != nil && j.Session == "" && (j.DisplayName != "" || len(j.Rooms) > 0) {
		j.Session, j.AccessToken, err = q.Sessions.Open(ctx, j.Name, roomsWithin+time.Hour)
	}
	return err
}

// signOut ends the device or the session that the job had for itself, and names it.
func (q *Queue) signOut(ctx context.Context, j *Job) (what string, err error) {
	switch {
	case j.Session != "" && q.Sessions != nil:
		return "revoke the session", q.Sessions.Revoke(ctx, j.Session)
	case j.SignOut && j.AccessToken != "":
		return "delete the device", q.Server.DropDevice(ctx, j.AccessToken)
	}
	return "", nil
}

package matrix

import (
	"context"
	"encoding/json"
	"sync/atomic"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

// stagesFor is how long the homeserver's stages are remembered. Asking for them
// opens a session there, which every view of an invite's page should not do.
const stagesFor = time.Minute

type stagesCache = atomic.Pointer[knownStages]

type knownStages struct {
	needsClient bool
	until       time.Time
}

// NeedsClient implements [account.ClientOnly]: behind the relay, the form can pass
// the dummy stage and no other.
func (s *service) NeedsClient(ctx context.Context) (bool, error) {
	if s.Stages == nil {
		return false, nil
	}
	if known := s.knownStages.Load(); known != nil && s.Now().Before(known.until) {
		return known.needsClient, nil
	}
	upstream, err := s.Stages.Open(ctx)
	if err != nil {
		return false, forForm(err)
	}
	known := &knownStages{needsClient(upstream), s.Now().Add(stagesFor)}
	s.knownStages.Store(known)
	return known.needsClient, nil
}

func needsClient(upstream wire.Challenge) bool {
	upstream.Completed = []string{wire.StageDummy}
	_, ok := upstream.Fulfilled()
	return !ok
}

// openUnattended returns a session at the homeserver that lacks only the token.
func (s *service) openUnattended(ctx context.Context) (wire.Challenge, error) {
	upstream, err := s.Stages.Open(ctx)
	if err != nil {
		return upstream, err
	}
	if needsClient(upstream) {
		return upstream, account.ErrNeedsClient
	}
	if _, ready := upstream.Fulfilled(); !ready {
		err = s.Stages.Submit(ctx, &upstream, bareStage(wire.StageDummy))
	}
	return upstream, err
}

// bareStage is the auth object of a stage that has only a type.
func bareStage(stage string) map[string]json.RawMessage {
	return map[string]json.RawMessage{"type": encode(stage)}
}

// encode is for values that always have a JSON form.
func encode(value any) json.RawMessage {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err) // a mistake in the caller's type, not in any input
	}
	return encoded
}

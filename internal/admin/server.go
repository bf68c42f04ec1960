package admin

import (
	"context"

	"github.com/usher-invites/usher/internal/fediverse"
)

// Servers keeps the fediverse servers that have registered with the FASP. An
// unknown id gives [fediverse.ErrNotFound].
type Servers interface {
	List(ctx context.Context) ([]fediverse.Server, error)
	Get(ctx context.Context, id string) (fediverse.Server, error)
	Suspend(ctx context.Context, id string) (fediverse.Server, error)
	Resume(ctx context.Context, id string) (fediverse.Server, error)
	Remove(ctx context.Context, id string) error
}

package testapp

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/testkit/testclock"
)

// Rekeyed is as [OnFirstFormat], on a copy in the empty database source whose
// secret key has been replaced twice.
func Rekeyed(t *testing.T, source string, read func(*testing.T, *Usher)) {
	environ := []string{"USHER_DATABASE=" + copied(t, FirstFormat(t), source), "USHER_PUBLIC_URL=https://join.example.org", "USHER_BUILTIN_DIRECTORY=true"}
	key := []byte(FirstFormatKey)
	for range 2 {
		c, err := app.LoadConfig("", append(environ, "USHER_SECRET_KEY="+string(key)))
		must(t, err)
		a, err := app.Open(t.Context(), c, slog.New(slog.DiscardHandler), nil)
		must(t, err)
		file := filepath.Join(t.TempDir(), "new.key")
		_, err = a.Rekey(t.Context(), file)
		must(t, err)
		must(t, a.Close())
		key, err = os.ReadFile(file)
		must(t, err)
	}
	read(t, StartAt(t, testclock.At(time.Date(2026, 12, 20, 12, 0, 0, 0, time.UTC)), append(environ, "USHER_SECRET_KEY="+string(key))...))
}

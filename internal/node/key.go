package node

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/input/textfile"
)

// loadKey returns the secret key, and where it came from for messages. It makes
// one only for a database that has never had one.
func loadKey(c *config.Config, inUse func() (bool, error)) (key []byte, source string, err error) {
	if c.SecretKey != "" {
		return []byte(c.SecretKey), "secret_key", nil
	}
	// Ask first: a process that starts beside this one writes its file before its check.
	used, err := inUse()
	if err != nil {
		return nil, "", err
	}
	path := c.KeyFile()
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if used {
			return nil, "", fmt.Errorf("the database was made with a secret key, but %s is missing: "+
				"put that file back, or give its contents as the secret_key setting", path)
		}
		if err := makeDataFolder(c); err != nil {
			return nil, "", err
		}
		if err := createKey(path); err != nil {
			return nil, "", fmt.Errorf("make the secret key: %w", err)
		}
	}
	text, err := textfile.ReadFile(path, 4<<10)
	if err != nil {
		return nil, "", fmt.Errorf("read the secret key: %w", err)
	}
	return []byte(strings.TrimSpace(text)), path, nil
}

func hasKey(ctx context.Context, db *database.DB) (bool, error) {
	var checks int
	err := db.Read(ctx).Row(`SELECT count(*) FROM meta WHERE name = 'key_check'`).Scan(&checks)
	return checks > 0, err
}

// createKey puts a whole, durable key at path, unless another process got there first.
func createKey(path string) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".secret.key-*") // mode 0600
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	key := make([]byte, 32)
	rand.Read(key)
	_, err = draft.WriteString(hex.EncodeToString(key) + "\n")
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	_ = folder.Sync() // not every system can sync a folder
	return folder.Close()
}

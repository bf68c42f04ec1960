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
	"github.com/usher-invites/usher/internal/input/textfile"
	"github.com/usher-invites/usher/internal/secret/seal"
)

// loadKey returns the secret key, and the setting or file that it came from. It
// makes one only for a database that has never had one.
func (n *Node) loadKey(ctx context.Context) (key []byte, source string, err error) {
	c := n.Config
	// Ask first: a process that starts beside this one writes its file before its check.
	check, err := n.DB.Read(ctx).KeyCheck()
	if err != nil {
		return nil, "", err
	}
	if c.SecretKey != "" {
		// Quotes around the setting are dropped, unless the database was made with them.
		key = []byte(c.SecretKey)
		if given, err := seal.NewKeyring(key); err == nil && !given.Matches(check) {
			key = []byte(config.Unquote(string(key)))
		}
		return key, "secret_key", nil
	}
	if key, err := readKey(stagedKeyFile(c, check)); err == nil || errors.Is(err, fs.ErrPermission) {
		return key, stagedKeyFile(c, check), err
	}
	path := c.KeyFile()
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if check != nil {
			return nil, "", fmt.Errorf("the database was made with a secret key, but %s is missing: "+
				"put that file back, or give its contents as the secret_key setting", path)
		}
		if err := makeDataFolder(c); err != nil {
			return nil, "", err
		}
		if err := createKey(path, randomKey()); err != nil {
			return nil, "", fmt.Errorf("make the secret key: %w", err)
		}
	}
	key, err = readKey(path)
	return key, path, err
}

func readKey(path string) ([]byte, error) {
	text, err := textfile.ReadFile(path, 4<<10)
	if err != nil {
		return nil, fmt.Errorf("read the secret key: %w", err)
	}
	return []byte(strings.TrimSpace(text)), nil
}

func randomKey() []byte {
	key := make([]byte, 32)
	rand.Read(key)
	return hex.AppendEncode(nil, key)
}

// writeKey closes file. It never empties it, so writing the same key again is harmless.
func writeKey(file *os.File, key []byte) error {
	size, err := fmt.Fprintf(file, "%s\n", key)
	if err == nil {
		err = errors.Join(file.Truncate(int64(size)), file.Sync())
	}
	return errors.Join(err, file.Close())
}

// createKey puts a whole, durable key at path, unless another process got there first.
func createKey(path string, key []byte) error {
	draft, err := os.CreateTemp(filepath.Dir(path), ".secret.key-*") // mode 0600
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	if err := writeKey(draft, key); err != nil {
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

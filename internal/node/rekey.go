package node

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/secret/rekey"
	"github.com/usher-invites/usher/internal/secret/seal"
)

// keyWatchInterval is how soon a server notices that its key was replaced.
const keyWatchInterval = 2 * time.Second

// Rekey replaces the secret key by the one in newKeyFile, which it makes if need
// be, or else by a random one. If the key file holds the key, it returns where it
// has kept the old one. Afterwards n can only be closed.
//
// The new key is on disk before the database needs it, so a kill loses nothing.
func (n *Node) Rekey(ctx context.Context, newKeyFile string) (oldKeyFile string, err error) {
	key, err := n.nextKey(newKeyFile)
	if err != nil {
		return "", err
	}
	next, err := seal.NewKeyring(key)
	if err != nil {
		return "", fmt.Errorf("%s: %w", newKeyFile, err)
	}
	if next.Matches(n.Keyring.Check()) {
		return "", fmt.Errorf("%s holds the key that is in use: name another file", newKeyFile)
	}
	err = rekey.Run(ctx, n.DB, n.Keyring, next, func(tx *database.Tx) (err error) {
		if n.Config.SecretKey == "" {
			if oldKeyFile, err = n.stageKey(key, next.Check()); err != nil {
				return err
			}
		}
		return journal.Record(tx, event.New(ctx, n.Now(), event.SecretKeyReplaced, seal.Fingerprint(next.Check()), event.Detail{}))
	})
	if err != nil {
		return "", fmt.Errorf("replace the secret key: %w", err)
	}
	if n.Config.SecretKey != "" {
		n.eraseOldValues(ctx)
		return "", nil
	}
	return oldKeyFile, n.finishRekey(context.WithoutCancel(ctx), key, stagedKeyFile(n.Config, next.Check()))
}

func (n *Node) nextKey(file string) ([]byte, error) {
	if file == "" && n.Config.SecretKey != "" {
		return nil, errors.New("the key comes from the secret_key setting, which usher cannot change: say where the new key goes with --new-key-file FILE")
	}
	if file == "" {
		return randomKey(), nil
	}
	if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
		if err := createKey(file, randomKey()); err != nil {
			return nil, fmt.Errorf("make the new key: %w", err)
		}
	}
	return readKey(file)
}

// stagedKeyFile holds a new key until the key file does. It is named after the
// key check, so only the key that the database has is ever taken from it.
func stagedKeyFile(c *config.Config, check []byte) string {
	return c.KeyFile() + ".new-" + seal.Fingerprint(check)
}

// stageKey saves the new key, and the old one for the sake of earlier backups.
func (n *Node) stageKey(key, check []byte) (oldKeyFile string, err error) {
	file, err := os.OpenFile(n.Config.KeyFile(), os.O_WRONLY, 0)
	if err != nil {
		return "", fmt.Errorf("%w: make it writable, or give it as secret_key_file and use --new-key-file", err)
	}
	old, err := readKey(file.Name())
	if err := errors.Join(err, file.Close()); err != nil {
		return "", err
	}
	oldKeyFile = file.Name() + ".old-" + seal.Fingerprint(n.Keyring.Check())
	return oldKeyFile, errors.Join(createKey(oldKeyFile, old), createKey(stagedKeyFile(n.Config, check), key))
}

// finishRekey does what follows the commit. After a kill, the next start does it.
func (n *Node) finishRekey(ctx context.Context, key []byte, staged string) error {
	n.eraseOldValues(ctx)
	// Written in place, the key file keeps its owner and any link or mount. The
	// transaction keeps a later key from being overwritten.
	err := n.DB.Write(ctx, func(*database.Tx) error {
		file, err := os.OpenFile(n.Config.KeyFile(), os.O_WRONLY|os.O_CREATE, 0o600)
		if err != nil {
			return err
		}
		return writeKey(file, key)
	})
	if err == nil {
		err = os.Remove(staged)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the new secret key is in %s, and could not be moved to %s: %w", staged, n.Config.KeyFile(), err)
	}
	return nil
}

func (n *Node) eraseOldValues(ctx context.Context) {
	if err := n.DB.Erase(ctx); err != nil {
		n.Log.Warn("the key is replaced, but the database's free space may hold values that the old key opens: run usher db rekey again", "error", err)
	}
}

// stopWithKey ends when the key is replaced, since every token would seem wrong.
func (n *Node) stopWithKey(ctx context.Context) error {
	for {
		select {
		case <-time.After(keyWatchInterval):
		case <-ctx.Done():
			return nil
		}
		if err := n.DB.Ping(ctx); errors.Is(err, database.ErrKeyReplaced) {
			return err
		}
	}
}

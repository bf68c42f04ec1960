package tokens

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/argon2"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Directory is the built-in [Accounts]: names and argon2id password hashes, kept
// in the ledger's own database. Names are compared without regard to case.
type Directory struct {
	ledger  *Ledger
	service Service
}

// Directory returns the built-in accounts of one service.
func (l *Ledger) Directory(service Service) *Directory { return &Directory{l, service} }

// Exists reports whether the name has an account.
func (d *Directory) Exists(ctx context.Context, name string) (bool, error) {
	hash, err := d.storedHash(ctx, name)
	return hash != "", err
}

// Create makes an account, or gives [ErrNameTaken].
func (d *Directory) Create(ctx context.Context, name, password string) error {
	if name == "" || validateLine("name", name, maxName) != nil || password == "" {
		return fmt.Errorf("%w: it needs a printable name and a password", ErrRefused)
	}
	hash, err := d.hash(ctx, password)
	if err != nil {
		return err
	}
	return d.ledger.store.Write(ctx, func(tx storage.Tx) error {
		inserted, err := tx.InsertAccount(string(d.service), fold(name), hash, d.ledger.now())
		if err == nil && !inserted {
			return ErrNameTaken
		}
		return err
	})
}

// SetPassword replaces an account's password. It reports false, and makes no
// account, if the name has none.
func (d *Directory) SetPassword(ctx context.Context, name, password string) (found bool, err error) {
	if password == "" {
		return false, fmt.Errorf("%w: it is empty", ErrPasswordRefused)
	}
	hash, err := d.hash(ctx, password)
	if err != nil || !printable(name) {
		return false, err
	}
	err = d.ledger.store.Write(ctx, func(tx storage.Tx) error {
		found, err = tx.SetPasswordHash(string(d.service), fold(name), hash)
		return err
	})
	return found, err
}

// hash returns a password as it is stored, with a new salt.
func (d *Directory) hash(ctx context.Context, password string) (_ string, err error) {
	hash := newPasswordHash()
	rand.Read(hash.salt)
	if hash.key, err = d.derive(ctx, hash, password); err != nil {
		return "", fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	return hash.String(), nil
}

// CheckPassword reports whether the name has an account with this password. It
// takes as long for an unknown name as for a known one.
func (d *Directory) CheckPassword(ctx context.Context, name, password string) (bool, error) {
	encoded, err := d.storedHash(ctx, name)
	if err != nil {
		return false, err
	}
	hash := newPasswordHash()
	if encoded != "" {
		if hash, err = parsePasswordHash(encoded); err != nil {
			return false, fmt.Errorf("a stored password hash is damaged: %w", err)
		}
	}
	key, err := d.derive(ctx, hash, password)
	return err == nil && subtle.ConstantTimeCompare(key, hash.key) == 1, err
}

// storedHash is empty for a name without an account.
func (d *Directory) storedHash(ctx context.Context, name string) (string, error) {
	if !printable(name) {
		return "", nil
	}
	hash, err := d.ledger.store.Read(ctx).PasswordHash(string(d.service), fold(name))
	if errors.Is(err, storage.ErrMissing) {
		return "", nil
	}
	return hash, err
}

func (d *Directory) derive(ctx context.Context, h passwordHash, password string) ([]byte, error) {
	select {
	case d.ledger.hashing <- struct{}{}:
		defer func() { <-d.ledger.hashing }()
		return argon2.IDKey([]byte(password), h.salt, h.passes, h.kibibytes, h.lanes, 32), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// passwordHash is stored in the PHC string format, which other software can read.
type passwordHash struct {
	kibibytes, passes uint32
	lanes             uint8
	salt, key         []byte
}

const hashParameters = "$argon2id$v=19$m=%d,t=%d,p=%d$%s"

func newPasswordHash() passwordHash {
	return passwordHash{kibibytes: 19 * 1024, passes: 2, lanes: 1, salt: make([]byte, 16)}
}

func (h passwordHash) String() string {
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf(hashParameters, h.kibibytes, h.passes, h.lanes, encode(h.salt)+"$"+encode(h.key))
}

func parsePasswordHash(encoded string) (h passwordHash, err error) {
	var rest string
	if _, err := fmt.Sscanf(encoded, hashParameters, &h.kibibytes, &h.passes, &h.lanes, &rest); err != nil {
		return h, err
	}
	salt, key, _ := strings.Cut(rest, "$")
	if h.salt, err = base64.RawStdEncoding.DecodeString(salt); err == nil {
		h.key, err = base64.RawStdEncoding.DecodeString(key)
	}
	return h, err
}

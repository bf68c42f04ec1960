// Package seal hashes and encrypts what usher stores, under keys derived from
// the one secret key.
package seal

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"sync"

	"golang.org/x/crypto/chacha20poly1305"
)

// MinSecretLength is the least number of bytes in a secret key.
const MinSecretLength = 32

// hashLength keeps indexes small. Without the key, 128 bits cannot be searched offline.
const hashLength = 16

// ErrBroken means sealed data was altered, or sealed under another key or label.
var ErrBroken = errors.New("sealed data does not open with this key")

// Keyring derives a separate Key for each purpose.
type Keyring struct{ secret []byte }

// NewKeyring returns the keyring of a secret key.
func NewKeyring(secret []byte) (*Keyring, error) {
	if len(secret) < MinSecretLength {
		return nil, fmt.Errorf("the secret key has %d characters and needs at least %d", len(secret), MinSecretLength)
	}
	return &Keyring{secret: append([]byte(nil), secret...)}, nil
}

// Derive returns 32 secret bytes for purpose (HKDF, RFC 5869). A purpose is part
// of the stored format: changing one makes its data unreadable.
func (r *Keyring) Derive(purpose string) []byte {
	key, err := hkdf.Key(sha256.New, r.secret, nil, "usher "+purpose, 32)
	if err != nil {
		panic(err) // only for a length that HKDF cannot give
	}
	return key
}

// Check returns what a database stores to recognise its secret key. The first
// byte is the storage format, so that a release of an earlier one cannot match it.
func (r *Keyring) Check() []byte { return append([]byte{2}, r.Derive("key check")...) }

// Key returns the key for purpose.
func (r *Keyring) Key(purpose string) *Key {
	aead, err := chacha20poly1305.NewX(r.Derive(purpose + " seal"))
	if err != nil {
		panic(err) // only for a key of the wrong length
	}
	hashKey := r.Derive(purpose + " hash")
	return &Key{aead: aead, macs: sync.Pool{New: func() any { return hmac.New(sha256.New, hashKey) }}}
}

// Key hashes and seals one kind of data. It is safe for concurrent use.
type Key struct {
	aead cipher.AEAD
	macs sync.Pool
}

// Hash returns the keyed hash by which a secret is looked up (HMAC-SHA-256, truncated).
func (k *Key) Hash(secret string) []byte {
	mac := k.macs.Get().(hash.Hash)
	defer k.macs.Put(mac)
	mac.Reset()
	mac.Write([]byte(secret))
	return mac.Sum(nil)[:hashLength]
}

// Seal encrypts plain with XChaCha20-Poly1305. The label, usually the id of the
// row, must be given again to open it.
func (k *Key) Seal(plain []byte, label string) []byte {
	size := k.aead.NonceSize()
	nonce := make([]byte, size, size+len(plain)+k.aead.Overhead())
	rand.Read(nonce)
	return k.aead.Seal(nonce, nonce, plain, []byte(label))
}

// Open reverses Seal.
func (k *Key) Open(sealed []byte, label string) ([]byte, error) {
	size := k.aead.NonceSize()
	if len(sealed) < size {
		return nil, ErrBroken
	}
	plain, err := k.aead.Open(nil, sealed[:size], sealed[size:], []byte(label))
	if err != nil {
		return nil, ErrBroken
	}
	return plain, nil
}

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
	"slices"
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
type Keyring struct {
	secret []byte
	// earlier has, by purpose, the hash keys of the secret keys that this one
	// replaced, oldest first.
	earlier map[string][][]byte
}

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

// Key returns the key for purpose.
func (r *Keyring) Key(purpose string) *Key {
	aead, err := chacha20poly1305.NewX(r.Derive(purpose + " seal"))
	if err != nil {
		panic(err) // only for a key of the wrong length
	}
	key := &Key{aead: aead}
	for _, hashKey := range r.hashKeys(purpose) {
		key.macs = append(key.macs, &sync.Pool{New: func() any { return hmac.New(sha256.New, hashKey) }})
	}
	return key
}

func (r *Keyring) hashKeys(purpose string) [][]byte {
	return append(slices.Clone(r.earlier[purpose]), r.Derive(purpose+" hash"))
}

// Key hashes and seals one kind of data. It is safe for concurrent use.
type Key struct {
	aead cipher.AEAD
	macs []*sync.Pool
}

// Hash returns the keyed hash by which a secret is looked up (HMAC-SHA-256,
// truncated). It is hashed again for each time that the secret key was replaced.
func (k *Key) Hash(secret string) []byte {
	sum := []byte(secret)
	for _, macs := range k.macs {
		sum = keyedHash(macs, sum)
	}
	return sum
}

// Rehash turns a hash made under the previous secret key into the one that Hash
// gives, without knowing what was hashed.
func (k *Key) Rehash(previous []byte) []byte { return keyedHash(k.macs[len(k.macs)-1], previous) }

func keyedHash(macs *sync.Pool, data []byte) []byte {
	mac := macs.Get().(hash.Hash)
	defer macs.Put(mac)
	mac.Reset()
	mac.Write(data)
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

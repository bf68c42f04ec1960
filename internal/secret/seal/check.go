package seal

import (
	"crypto/hmac"
	"encoding/hex"
	"encoding/json"
)

const (
	// format begins a key check, so that a release of an earlier format cannot match it.
	format = 2
	// checkLength is the length of a key check without earlier hash keys.
	checkLength = 1 + 32
)

// Check returns the key check: what a database stores to recognise its secret
// key. The earlier hash keys follow, sealed. They open nothing that was sealed
// under an earlier secret key.
func (r *Keyring) Check() []byte {
	check := append([]byte{format}, r.Derive("key check")...)
	if r.earlier == nil {
		return check
	}
	plain, _ := json.Marshal(r.earlier) // strings and bytes cannot fail
	return append(check, r.Key("earlier keys").Seal(plain, "")...)
}

// Matches reports whether a stored key check is of this secret key.
func (r *Keyring) Matches(check []byte) bool {
	return len(check) >= checkLength && hmac.Equal(check[:checkLength], r.Check()[:checkLength])
}

// Load takes the earlier hash keys from a stored key check. It must come before Key.
func (r *Keyring) Load(check []byte) error {
	if !r.Matches(check) {
		return ErrBroken
	}
	if len(check) == checkLength {
		return nil
	}
	plain, err := r.Key("earlier keys").Open(check[checkLength:], "")
	if err != nil {
		return err
	}
	return json.Unmarshal(plain, &r.earlier)
}

// Inherit makes r the replacement of old. The hashes of these purposes can then be
// brought up to date with [Key.Rehash].
func (r *Keyring) Inherit(old *Keyring, purposes []string) {
	r.earlier = map[string][][]byte{}
	for _, purpose := range purposes {
		r.earlier[purpose] = old.hashKeys(purpose)
	}
}

// Fingerprint names the secret key of a key check, and reveals nothing of it.
func Fingerprint(check []byte) string {
	return hex.EncodeToString(check[min(len(check), 1):min(len(check), 5)])
}

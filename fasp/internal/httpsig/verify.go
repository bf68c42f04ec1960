package httpsig

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/dunglas/httpsfv"
)

// maxSkew is how far a signature's creation may lie from now, either way. Within
// it a message can be replayed: FASP has no nonce, so honest repeats look the same.
const maxSkew = 5 * time.Minute

const (
	maxSignatures = 4
	maxComponents = 32
)

// ErrUnsigned means that a message has no signature at all.
var ErrUnsigned = errors.New("there is no signature")

// Signature is one of a message's signatures, not yet verified.
type Signature struct {
	// KeyID is empty if the signer named no key.
	KeyID string
	input httpsfv.InnerList
	value []byte
}

// Parse returns the signatures in a header, whatever their labels: at least one.
func Parse(header http.Header) ([]Signature, error) {
	inputs, err := httpsfv.UnmarshalDictionary(header.Values("Signature-Input"))
	if err != nil {
		return nil, fmt.Errorf("read Signature-Input: %w", err)
	}
	labels := inputs.Names()
	if len(labels) == 0 {
		return nil, ErrUnsigned
	}
	if len(labels) > maxSignatures {
		return nil, fmt.Errorf("there are more than %d signatures", maxSignatures)
	}
	values, err := httpsfv.UnmarshalDictionary(header.Values("Signature"))
	if err != nil {
		return nil, fmt.Errorf("read Signature: %w", err)
	}
	signatures := make([]Signature, len(labels))
	for n, label := range labels {
		member, _ := inputs.Get(label)
		input, isList := member.(httpsfv.InnerList)
		value, isBytes := bytesAt(values, label)
		if !isList || !isBytes || len(input.Items) > maxComponents {
			return nil, fmt.Errorf("the signature %.40q needs a value and a list of at most %d components", label, maxComponents)
		}
		keyID, _ := parameter[string](input, "keyid")
		signatures[n] = Signature{keyID, input, value}
	}
	return signatures, nil
}

// Verify checks that the signature is key's, is fresh, and covers what FASP wants
// covered. That includes the digest, which [CheckDigest] then holds against the body.
func (s Signature) Verify(m Message, key ed25519.PublicKey, now time.Time) error {
	for _, name := range m.essentials() {
		covers := func(item httpsfv.Item) bool { return item.Value == name && len(item.Params.Names()) == 0 }
		if !slices.ContainsFunc(s.input.Items, covers) {
			return fmt.Errorf("the signature does not cover %s", name)
		}
	}
	if err := s.checkParameters(now); err != nil {
		return err
	}
	return s.matches(m, key)
}

func (s Signature) checkParameters(now time.Time) error {
	if alg, given := s.input.Params.Get("alg"); given && alg != "ed25519" {
		return errors.New("the signature's alg is not ed25519")
	}
	created, ok := parameter[int64](s.input, "created")
	if !ok {
		return errors.New("the signature has no created time")
	}
	if age, limit := now.Unix()-created, int64(maxSkew.Seconds()); age > limit || age < -limit {
		return fmt.Errorf("the signature's created time is %d s from now, and may be %d: check both clocks", -age, limit)
	}
	if _, given := s.input.Params.Get("expires"); given {
		if expires, _ := parameter[int64](s.input, "expires"); now.Unix() > expires {
			return errors.New("the signature has expired")
		}
	}
	return nil
}

func (s Signature) matches(m Message, key ed25519.PublicKey) error {
	base, err := m.base(s.input)
	if err != nil {
		return err
	}
	if len(key) != ed25519.PublicKeySize || !ed25519.Verify(key, base, s.value) {
		return errors.New("the signature does not match the key and the message")
	}
	return nil
}

// Verify checks a whole message whose sender is known: one signature must be
// key's, whatever id it names, and the digest must be the body's.
func Verify(m Message, body []byte, key ed25519.PublicKey, now time.Time) error {
	signatures, err := Parse(m.Header)
	for _, signature := range signatures {
		if err = signature.Verify(m, key, now); err == nil {
			return CheckDigest(m.Header, body)
		}
	}
	return err
}

func parameter[T any](input httpsfv.InnerList, name string) (T, bool) {
	value, _ := input.Params.Get(name)
	typed, ok := value.(T)
	return typed, ok
}

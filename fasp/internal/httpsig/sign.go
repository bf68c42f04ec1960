package httpsig

import (
	"crypto/ed25519"
	"encoding/base64"
	"time"

	"github.com/dunglas/httpsfv"
)

// Signer is a private key, and the id by which the receiver knows it.
type Signer struct {
	KeyID string
	Key   ed25519.PrivateKey
}

// Sign sets the message's Content-Digest, Signature-Input and Signature. An empty
// body gets a digest too. It fails only for a key id that is not printable ASCII.
func (s Signer) Sign(m Message, body []byte, now time.Time) error {
	m.Header.Set("Content-Digest", Digest(body))
	return s.cover(m, m.essentials(), now)
}

func (s Signer) cover(m Message, components []string, now time.Time) error {
	return m.cover(components, s.KeyID, now, func(base []byte) ([]byte, error) { return ed25519.Sign(s.Key, base), nil })
}

func (m Message) cover(components []string, keyID string, now time.Time, sign func(base []byte) ([]byte, error)) error {
	input := httpsfv.InnerList{Params: httpsfv.NewParams()}
	for _, name := range components {
		input.Items = append(input.Items, httpsfv.NewItem(name))
	}
	input.Params.Add("created", now.Unix())
	input.Params.Add("keyid", keyID)
	base, err := m.base(input)
	if err != nil {
		return err
	}
	signature, err := sign(base)
	parameters, _ := httpsfv.Marshal(input) // base has done the same
	m.Header.Set("Signature-Input", "sig1="+parameters)
	m.Header.Set("Signature", "sig1=:"+base64.StdEncoding.EncodeToString(signature)+":")
	return err
}

package httpsig

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"

	"github.com/dunglas/httpsfv"
)

// Digest returns the Content-Digest of a body (RFC 9530 section 2).
func Digest(body []byte) string {
	sum := sha256.Sum256(body)
	return "sha-256=:" + base64.StdEncoding.EncodeToString(sum[:]) + ":"
}

// CheckDigest holds a body against the SHA-256 in its Content-Digest. Digests by
// other algorithms are ignored.
func CheckDigest(header http.Header, body []byte) error {
	digests, err := httpsfv.UnmarshalDictionary(header.Values("Content-Digest"))
	if err != nil {
		return fmt.Errorf("read Content-Digest: %w", err)
	}
	claimed, ok := bytesAt(digests, "sha-256")
	if !ok {
		return errors.New("there is no sha-256 in Content-Digest")
	}
	if sum := sha256.Sum256(body); !bytes.Equal(claimed, sum[:]) {
		return errors.New("the body does not match Content-Digest")
	}
	return nil
}

func bytesAt(dictionary *httpsfv.Dictionary, name string) ([]byte, bool) {
	member, _ := dictionary.Get(name)
	item, _ := member.(httpsfv.Item)
	value, ok := item.Value.([]byte)
	return value, ok
}

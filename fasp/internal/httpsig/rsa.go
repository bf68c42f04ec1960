package httpsig

import (
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"time"
)

// Actor signs GET requests as ActivityPub servers expect: with RSA PKCS #1 v1.5
// and SHA-256. Mastodon refuses PSS.
type Actor struct {
	KeyID string
	Key   *rsa.PrivateKey
}

// Sign follows RFC 9421.
func (a Actor) Sign(r *http.Request, now time.Time) error {
	m := Message{Method: r.Method, TargetURI: r.URL.Scheme + "://" + r.URL.Host + r.URL.RequestURI(), Header: r.Header}
	return m.cover([]string{"@method", "@target-uri"}, a.KeyID, now, a.sign)
}

// SignCavage follows draft-cavage-http-signatures-12, which came before the RFC.
func (a Actor) SignCavage(r *http.Request, now time.Time) error {
	date := now.UTC().Format(http.TimeFormat)
	signature, err := a.sign(fmt.Appendf(nil, "(request-target): get %s\nhost: %s\ndate: %s", r.URL.RequestURI(), r.URL.Host, date))
	r.Header.Set("Date", date)
	r.Header.Set("Signature", fmt.Sprintf(`keyId="%s",algorithm="rsa-sha256",headers="(request-target) host date",signature="%s"`,
		a.KeyID, base64.StdEncoding.EncodeToString(signature)))
	return err
}

func (a Actor) sign(base []byte) ([]byte, error) {
	sum := sha256.Sum256(base)
	return rsa.SignPKCS1v15(nil, a.Key, crypto.SHA256, sum[:])
}

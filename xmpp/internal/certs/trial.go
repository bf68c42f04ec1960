package certs

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/usher-invites/usher/xmpp/internal/address"
)

const (
	trialFile = "xmpp-trial.pem"
	trialLife = 365 * 24 * time.Hour
	// RenewWithin is how long before its end a certificate should be replaced.
	RenewWithin = 14 * 24 * time.Hour
)

// Trial returns the file in dir that has a self-signed certificate for domain and
// its key. It makes both if need be, and otherwise keeps them, so that a client
// which has accepted the certificate does not ask again.
func Trial(dir, domain string, now time.Time) (string, error) {
	file := filepath.Join(dir, trialFile)
	if pair, err := tls.LoadX509KeyPair(file, file); err == nil &&
		pair.Leaf.VerifyHostname(address.ASCII(domain)) == nil && pair.Leaf.NotAfter.Sub(now) > RenewWithin {
		return file, nil
	}
	text, err := SelfSigned(domain, now)
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	temporary, err := os.CreateTemp(dir, trialFile+".*")
	if err != nil {
		return "", err
	}
	defer os.Remove(temporary.Name())
	_, err = temporary.Write(text)
	if err := errors.Join(err, temporary.Close()); err != nil {
		return "", err
	}
	return file, os.Rename(temporary.Name(), file)
}

// SelfSigned returns a certificate for domain, good for a year, and its key, in PEM.
func SelfSigned(domain string, now time.Time) ([]byte, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "usher trial"}, NotBefore: now.Add(-time.Hour), NotAfter: now.Add(trialLife),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	if ip := net.ParseIP(strings.Trim(domain, "[]")); ip != nil {
		template.IPAddresses = []net.IP{ip}
	} else {
		template.DNSNames = []string{address.ASCII(domain)}
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return nil, err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return nil, err
	}
	return append(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})...), nil
}

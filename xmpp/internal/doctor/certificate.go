// Package doctor finds what is wrong with an XMPP set-up, and changes nothing.
package doctor

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/xmpp/internal/address"
	"github.com/usher-invites/usher/xmpp/internal/certs"
)

// Certificate checks the door's certificate. Nil roots are the system's.
func Certificate(x *config.XMPP, roots *x509.CertPool, now time.Time) health.Finding {
	finding := func(level health.Level, detail, fix string) health.Finding {
		return health.Finding{Level: level, Subject: "XMPP certificate", Detail: detail, Fix: fix}
	}
	name := address.ASCII(x.Domain)
	get := "set xmpp.cert and xmpp.key to a certificate for " + name
	if x.Cert == "" {
		return finding(health.Warning, "the door uses a self-signed trial certificate, which clients distrust", get)
	}
	pair, err := tls.LoadX509KeyPair(string(x.Cert), string(x.Key))
	if err != nil {
		return finding(health.Problem, err.Error(), get+", in PEM files that usher may read")
	}
	leaf, end := pair.Leaf, pair.Leaf.NotAfter.UTC().Format(time.DateOnly)
	const renew = "renew it: usher reads the new files without a restart"
	switch {
	case leaf.VerifyHostname(name) != nil:
		return finding(health.Problem, fmt.Sprintf("it is for [%s], and not for %s", strings.Join(leaf.DNSNames, " "), name), get)
	case now.After(leaf.NotAfter):
		return finding(health.Problem, "it expired on "+end, renew)
	case now.Before(leaf.NotBefore):
		return finding(health.Problem, "it is not valid until "+leaf.NotBefore.UTC().Format(time.RFC3339), "check this machine's clock")
	case leaf.NotAfter.Sub(now) < certs.RenewWithin:
		return finding(health.Warning, "it expires on "+end, renew)
	}
	chain := x509.NewCertPool()
	for _, der := range pair.Certificate[1:] {
		if cert, err := x509.ParseCertificate(der); err == nil {
			chain.AddCert(cert)
		}
	}
	if _, err := leaf.Verify(x509.VerifyOptions{Roots: roots, Intermediates: chain, CurrentTime: now}); err != nil {
		return finding(health.Warning, "this machine does not trust it: "+err.Error(), "point xmpp.cert at the full chain from an authority that clients trust")
	}
	return finding(health.OK, "valid for "+name+" until "+end, "")
}

package doctor_test

import (
	"crypto/x509"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/xmpp/internal/certs"
	"github.com/usher-invites/usher/xmpp/internal/doctor"
)

func TestCertificateFindingsNameTheFault(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Now()
	file, err := certs.Trial(t.TempDir(), "bücher.example", now)
	if err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(file)
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(text)
	for _, test := range []struct {
		domain, file string
		roots        *x509.CertPool
		after        time.Duration
		level        health.Level
		detail       string
	}{
		{"bücher.example", file, trusted, 0, health.OK, "valid for xn--bcher-kva.example"},
		{"bücher.example", "", trusted, 0, health.Warning, "trial"},
		{"bücher.example", file + ".missing", trusted, 0, health.Problem, "no such file"},
		{"example.org", file, trusted, 0, health.Problem, "not for example.org"},
		{"bücher.example", file, trusted, 360 * day, health.Warning, "expires"},
		{"bücher.example", file, trusted, 366 * day, health.Problem, "expired"},
		{"bücher.example", file, trusted, -day, health.Problem, "not valid until"},
		{"bücher.example", file, x509.NewCertPool(), 0, health.Warning, "does not trust"},
	} {
		x := &config.XMPP{Domain: test.domain, Cert: config.Path(test.file), Key: config.Path(test.file)}
		got := doctor.Certificate(x, test.roots, now.Add(test.after))
		if got.Level != test.level || !strings.Contains(got.Detail, test.detail) || (got.Fix == "") != (got.Level == health.OK) {
			t.Errorf("got %+v, want %s with %q", got, test.level, test.detail)
		}
	}
}

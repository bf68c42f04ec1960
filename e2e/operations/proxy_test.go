package operations_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"time"

	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// proxyRun is a file of deploy/, with this test's addresses and certificate put in.
type proxyRun struct {
	dir, address, cert, key string
	backEnds                *strings.Replacer
}

func (p proxyRun) write(t *testing.T, name string, adapt func(string) string) string {
	text, err := os.ReadFile(filepath.Join(harness.Root(), "deploy", name))
	harness.Must(t, err)
	file := filepath.Join(p.dir, name)
	harness.Must(t, os.WriteFile(file, []byte(adapt(p.backEnds.Replace(string(text)))), 0o600))
	return file
}

// nginxMain makes a whole configuration of server blocks, which writes only to nginx's prefix.
func nginxMain(servers string) string {
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		servers += kind + "_temp_path " + kind + ";\n"
	}
	return "daemon off; master_process off; pid nginx.pid; events {}\nhttp {\naccess_log off;\n" + servers + "}\n"
}

func startNginx(t *testing.T, p proxyRun) *harness.Process {
	program := harness.Program(t, "nginx", "Debian package nginx-light")
	file := p.write(t, "nginx.conf", func(text string) string {
		text = strings.NewReplacer("listen 443", "listen "+p.address,
			"/etc/letsencrypt/live/example.org/fullchain.pem", p.cert, "/etc/letsencrypt/live/example.org/privkey.pem", p.key).Replace(text)
		return nginxMain(text)
	})
	return harness.Spawn(t, testproc.Command(program, "-p", p.dir, "-e", "stderr", "-c", file))
}

func startCaddy(t *testing.T, p proxyRun) *harness.Process {
	program := harness.Program(t, "caddy", "Debian package caddy")
	_, port, _ := net.SplitHostPort(p.address)
	file := p.write(t, "Caddyfile", func(text string) string {
		site := fmt.Sprintf("$1:%s {\n\tbind 127.0.0.1\n\ttls %s %s", port, p.cert, p.key)
		return "{\n\tadmin off\n\tauto_https disable_redirects\n\tocsp_stapling off\n}\n" +
			regexp.MustCompile(`(?m)^(\w+\.example\.org) \{`).ReplaceAllString(text, site)
	})
	cmd := testproc.Command(program, "run", "--config", file, "--adapter", "caddyfile")
	cmd.Env = []string{"HOME=" + p.dir}
	return harness.Spawn(t, cmd)
}

// newCertificate writes a self-signed certificate for both hosts, and returns a
// pool that trusts it.
func (p *proxyRun) newCertificate(t *testing.T) *x509.CertPool {
	public, private, err := ed25519.GenerateKey(nil)
	harness.Must(t, err)
	template := &x509.Certificate{DNSNames: []string{"join.example.org", "matrix.example.org"}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	harness.Must(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	harness.Must(t, err)
	p.cert, p.key = filepath.Join(p.dir, "cert.pem"), filepath.Join(p.dir, "key.pem")
	chain := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})
	harness.Must(t, os.WriteFile(p.cert, chain, 0o600))
	harness.Must(t, os.WriteFile(p.key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(chain)
	return pool
}

func TestTheProxyConfigurationsWork(t *testing.T) {
	dendrite := harness.StartDendrite(t)
	for name, start := range map[string]func(*testing.T, proxyRun) *harness.Process{"nginx": startNginx, "caddy": startCaddy} {
		t.Run(name, func(t *testing.T) {
			const join, matrix = "https://join.example.org", "https://matrix.example.org"
			u := harness.StartUsher(t, append(dendrite.Settings(), "USHER_PUBLIC_URL="+join)...)
			p := proxyRun{dir: t.TempDir(), address: harness.FreeAddress(t), backEnds: strings.NewReplacer(
				"127.0.0.1:8080", strings.TrimPrefix(u.URL, "http://"), "127.0.0.1:8008", strings.TrimPrefix(dendrite.URL, "http://"))}
			trusted := p.newCertificate(t)
			start(t, p).AwaitReady(t, harness.Listening(p.address))
			// Whatever host a request names, it goes to the proxy on loopback.
			client := &http.Client{Timeout: harness.Timeout, Transport: &http.Transport{
				TLSClientConfig: &tls.Config{RootCAs: trusted},
				DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
					return new(net.Dialer).DialContext(ctx, network, p.address)
				},
			}}

			invite, key := u.Invite(t, "--uses", "3"), u.Run(t, "admin", "key", "create", "synadm")
			for url, want := range map[string]int{
				invite.URL: 200, matrix + validityRoute + invite.Token: 200, matrix + "/_matrix/static/client/register/": 200,
				matrix + "/_matrix/client/unstable/org.matrix.msc3231/register/org.matrix.msc3231.login.registration_token/validity?token=x": 200,
				matrix + "/_matrix/client/versions": 200, matrix + "/_synapse/admin/v1/registration_tokens": 200,
				matrix + "/_synapse/admin/v1/register": 404, join + "/_synapse/admin/v1/register": 404,
			} {
				if status, answer := send(t, client, http.MethodGet, url, "", "Authorization", "Bearer "+key); status != want {
					t.Errorf("%s: got %d %.100s, want %d", url, status, answer, want)
				}
			}

			harness.Must(t, newcomer{name: name + "1", token: invite.Token, client: client}.byMatrix(matrix, matrix))
			form := "username=" + name + "2&password=correct+horse"
			if status, _ := send(t, client, http.MethodPost, invite.URL, form, "Content-Type", "application/x-www-form-urlencoded",
				"Origin", join, "X-Forwarded-For", "192.0.2.66"); status != http.StatusOK {
				t.Errorf("the web form gave %d", status)
			}
			if accounts := dendrite.Accounts(t); !slices.Contains(accounts, name+"1") || !slices.Contains(accounts, name+"2") {
				t.Errorf("the homeserver has %v", accounts)
			}
			if from := u.Show(t, invite.ID).Redemptions[0].Address; from != "127.0.0.1" {
				t.Errorf("a client passed itself off as %s", from)
			}
		})
	}
}

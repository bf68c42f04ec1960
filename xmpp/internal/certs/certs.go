// Package certs keeps the door's TLS certificate current.
package certs

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"os"
	"sync"
)

// Files is a certificate that is read again when its files change.
type Files struct {
	names [2]string
	log   *slog.Logger

	mu      sync.Mutex
	seen    [2]os.FileInfo
	current *tls.Certificate
	failure string
}

// Load reads a certificate chain and its key, which may share a file.
func Load(cert, key string, log *slog.Logger) (*Files, error) {
	f := &Files{names: [2]string{cert, key}, log: log}
	return f, f.load(f.stat())
}

// Get suits [tls.Config.GetCertificate]. While the files do not make a pair, as in
// the middle of a renewal, it returns the certificate from before.
func (f *Files) Get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	now := f.stat()
	f.mu.Lock()
	defer f.mu.Unlock()
	if same(now[0], f.seen[0]) && same(now[1], f.seen[1]) {
		return f.current, nil
	}
	if err := f.load(now); err == nil {
		f.failure = ""
		f.log.Info("loaded a new XMPP certificate", "expires", f.current.Leaf.NotAfter)
	} else if err.Error() != f.failure {
		f.failure = err.Error()
		f.log.Warn("the XMPP certificate has changed and cannot be used, so the old one stays", "error", err)
	}
	return f.current, nil
}

func (f *Files) load(seen [2]os.FileInfo) error {
	pair, err := tls.LoadX509KeyPair(f.names[0], f.names[1])
	if err != nil {
		return fmt.Errorf("xmpp.cert and xmpp.key must be a certificate and its key, in PEM: %w", err)
	}
	f.current, f.seen = &pair, seen
	return nil
}

func (f *Files) stat() (infos [2]os.FileInfo) {
	for n, name := range f.names {
		infos[n], _ = os.Stat(name) // a missing file counts as changed, and load says why
	}
	return infos
}

func same(a, b os.FileInfo) bool {
	return a != nil && b != nil && os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime())
}

// Package testsmtp runs emersion/go-smtp on loopback as a provider runs its
// submission port: it takes mail only after STARTTLS and a sign-in.
package testsmtp

import (
	"crypto/tls"
	"io"
	"net"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// Mail is one that the server took.
type Mail struct{ To, Data string }

// Server refuses addresses that begin with "unknown" for good, and those that
// begin with "busy" on the first try.
type Server struct {
	// URL is the value for mail.url.
	URL string

	mu      sync.Mutex
	taken   []Mail
	tried   map[string]bool
	signIns int
	onData  func(taken int) error
}

// Start runs a server until the test ends.
func Start(tb testing.TB) *Server {
	tb.Helper()
	listener, err := new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		tb.Fatal(err)
	}
	s := &Server{URL: "smtp://usher:s%2Fcret@" + listener.Addr().String(), tried: map[string]bool{}}
	selfSigned := httptest.NewTLSServer(nil)
	selfSigned.Close()
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{Server: s}, nil }))
	server.TLSConfig = &tls.Config{Certificates: selfSigned.TLS.Certificates}
	go func() { _ = server.Serve(listener) }()
	tb.Cleanup(func() { _ = server.Close() })
	return s
}

// Taken returns the mails so far.
func (s *Server) Taken() []Mail {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.taken)
}

// SignIns counts the tries, right or wrong.
func (s *Server) SignIns() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.signIns
}

// OnData calls hook before each mail is taken, with the number taken so far. An error refuses the mail.
func (s *Server) OnData(hook func(taken int) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.onData = hook
}

type session struct {
	*Server
	signedIn bool
	to       string
}

func (*session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.signIns++
		if s.signedIn = user == "usher" && password == "s/cret"; !s.signedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if !s.signedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	first := !s.tried[to]
	switch s.to, s.tried[to] = to, true; {
	case strings.HasPrefix(to, "unknown"):
		return &smtp.SMTPError{Code: 550, EnhancedCode: smtp.EnhancedCode{5, 1, 1}, Message: "<" + to + ">: no such user"}
	case strings.HasPrefix(to, "busy") && first:
		return &smtp.SMTPError{Code: 451, EnhancedCode: smtp.EnhancedCode{4, 7, 1}, Message: "try again later"}
	}
	return nil
}

func (s *session) Data(r io.Reader) error {
	data, err := io.ReadAll(r)
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil && s.onData != nil {
		err = s.onData(len(s.taken))
	}
	if err == nil {
		s.taken = append(s.taken, Mail{s.to, string(data)})
	}
	return err
}

func (*session) Reset() {}

func (*session) Logout() error { return nil }

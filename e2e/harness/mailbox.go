package harness

import (
	"encoding/base64"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/mail"
	"regexp"
	"sync"
	"testing"

	"github.com/emersion/go-smtp"
)

// Mailbox is an SMTP server without TLS, for the mails by which Synapse checks an address.
type Mailbox struct {
	// SynapseConfig makes Synapse send its mail here.
	SynapseConfig string

	onLink func(link string)
	mu     sync.Mutex
	counts map[string]int
}

// StartMailbox runs a server until the test ends. It calls onLink with the link in
// each mail. The link works only once onLink has returned, and Synapse has heard
// that the mail was accepted.
func StartMailbox(tb testing.TB, onLink func(link string)) *Mailbox {
	tb.Helper()
	listener, err := new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0")
	Must(tb, err)
	const config = "email: {smtp_host: 127.0.0.1, smtp_port: %d, enable_tls: false, notif_from: synapse@example.org}\n"
	m := &Mailbox{SynapseConfig: fmt.Sprintf(config, listener.Addr().(*net.TCPAddr).Port), onLink: onLink, counts: map[string]int{}}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return mailSession{m}, nil }))
	go func() { _ = server.Serve(listener) }()
	tb.Cleanup(func() { _ = server.Close() })
	return m
}

// Count returns how many mails were addressed to recipient.
func (m *Mailbox) Count(recipient string) int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.counts[recipient]
}

type mailSession struct{ *Mailbox }

func (mailSession) Reset()                               {}
func (mailSession) Logout() error                        { return nil }
func (mailSession) Mail(string, *smtp.MailOptions) error { return nil }

func (s mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts[to]++
	return nil
}

func (s mailSession) Data(r io.Reader) error {
	text, err := firstPart(r)
	if err == nil {
		s.onLink(string(regexp.MustCompile(`http://127\.0\.0\.1:\S+submit_token\S+`).Find(text)))
	}
	return err
}

// firstPart returns the plain text of one of Synapse's mails.
func firstPart(r io.Reader) ([]byte, error) {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return nil, err
	}
	_, params, err := mime.ParseMediaType(message.Header.Get("Content-Type"))
	if err != nil {
		return nil, err
	}
	part, err := multipart.NewReader(message.Body, params["boundary"]).NextPart()
	if err != nil {
		return nil, err
	}
	return io.ReadAll(base64.NewDecoder(base64.StdEncoding, part))
}

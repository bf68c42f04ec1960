package matrix_test

import (
	"encoding/base64"
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/mail"
	"regexp"
	"slices"
	"sync"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// mailbox is an SMTP server whose readers open the link in each mail.
type mailbox struct {
	t       *testing.T
	port    int
	readers sync.WaitGroup

	mu         sync.Mutex
	recipients []string
}

func startMailbox(t *testing.T) *mailbox {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	harness.Must(t, err)
	m := &mailbox{t: t, port: listener.Addr().(*net.TCPAddr).Port}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return m, nil }))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return m
}

func (m *mailbox) count(recipient string) int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(m.recipients), func(to string) bool { return to != recipient }))
}

func (m *mailbox) Reset()                               {}
func (m *mailbox) Logout() error                        { return nil }
func (m *mailbox) Mail(string, *smtp.MailOptions) error { return nil }

func (m *mailbox) Rcpt(to string, _ *smtp.RcptOptions) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.recipients = append(m.recipients, to)
	return nil
}

func (m *mailbox) Data(r io.Reader) error {
	text, err := firstPart(r)
	if err != nil {
		return err
	}
	link := regexp.MustCompile(`http://127\.0\.0\.1:\S+submit_token\S+`).Find(text)
	// The link works only once Synapse has heard that the mail was accepted.
	m.readers.Go(func() {
		if err := testproc.Await(harness.Timeout, harness.Answering(string(link))); err != nil {
			m.t.Errorf("%v, for the link in:\n%s", err, text)
		}
	})
	return nil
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

package compare_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/usher-invites/usher/e2e/harness"
)

// mailbox is an SMTP server without TLS, for one mail.
type mailbox struct {
	synapseConfig string
	mail          chan []byte
}

func startMailbox(t *testing.T) mailbox {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	harness.Must(t, err)
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	m := mailbox{"email: {smtp_host: 127.0.0.1, smtp_port: " + port + ", enable_tls: false, notif_from: synapse@example.org}\n", make(chan []byte, 1)}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return m, nil }))
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return m
}

func (mailbox) Reset()                               {}
func (mailbox) Logout() error                        { return nil }
func (mailbox) Mail(string, *smtp.MailOptions) error { return nil }
func (mailbox) Rcpt(string, *smtp.RcptOptions) error { return nil }

func (m mailbox) Data(r io.Reader) error {
	mail, err := io.ReadAll(r)
	m.mail <- mail
	return err
}

// link returns the one in the mail's first part, which is its text.
func (m mailbox) link(t *testing.T) string {
	t.Helper()
	part := regexp.MustCompile(`(?s)base64\r\n\r\n(.*?)--`).FindSubmatch(<-m.mail)
	if part == nil {
		t.Fatal("the mail has no part in base64")
	}
	text, err := base64.StdEncoding.DecodeString(string(part[1]))
	harness.Must(t, err)
	return string(regexp.MustCompile(`http://\S+submit_token\S+`).Find(text))
}

func resetByMail(t *testing.T, s synapse, mail mailbox, tab *harness.Tab) {
	_, err := s.Admin.MakeRequest(t.Context(), http.MethodPut, s.URL+"/_synapse/admin/v2/users/@cleo:localhost",
		json.RawMessage(`{"password":"`+password+`","threepids":[{"medium":"email","address":"cleo@example.org"}]}`), nil)
	harness.Must(t, err)

	app, route := s.Client(t), s.URL+"/_matrix/client/v3/account/password"
	var sent struct{ SID string }
	_, err = app.MakeRequest(t.Context(), http.MethodPost, route+"/email/requestToken",
		json.RawMessage(`{"client_secret":"secret","email":"cleo@example.org","send_attempt":1}`), &sent)
	harness.Must(t, err)
	tab.Open(mail.link(t))
	tab.Follow("[type=submit]")
	_, err = app.MakeRequest(t.Context(), http.MethodPost, route, json.RawMessage(fmt.Sprintf(
		`{"new_password":%q,"auth":{"type":"m.login.email.identity","threepid_creds":{"sid":%q,"client_secret":"secret"}}}`, newPassword, sent.SID)), nil)
	harness.Must(t, err)
	_, err = s.Login(t, "cleo", newPassword)
	harness.Must(t, err)
}

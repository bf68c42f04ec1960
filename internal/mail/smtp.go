package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// timeout is how long the mail server has for a sign-in, and for each mail.
const timeout = 30 * time.Second

// Server is the mail server that takes usher's mail.
type Server struct {
	From mail.Address
	url  *url.URL
	// local makes TLS optional, since nothing leaves the machine.
	local bool
}

// NewServer takes the settings mail.url and mail.from, which have been checked.
func NewServer(address, from string) (Server, error) {
	u, badURL := url.Parse(address)
	sender, badSender := mail.ParseAddress(from)
	if badURL != nil || badSender != nil {
		return Server{}, errors.New("mail.url or mail.from cannot be read")
	}
	if u.Port() == "" {
		u.Host = net.JoinHostPort(u.Hostname(), map[string]string{"smtp": "587", "smtps": "465"}[u.Scheme])
	}
	local := strings.EqualFold(u.Hostname(), "localhost") || net.ParseIP(u.Hostname()).IsLoopback()
	return Server{From: *sender, url: u, local: local}, nil
}

// String returns the host and the port.
func (s Server) String() string { return s.url.Host }

// Check connects, signs in and names the sender. It sends nothing.
func (s Server) Check(ctx context.Context) error {
	link := &connection{server: s}
	defer link.close()
	if err := link.open(ctx); err != nil {
		return err
	}
	if err := link.session.Mail("<" + s.From.Address + ">"); err != nil {
		return fmt.Errorf("%s refuses the sender %s: %s", s, s.From.Address, oneLine(err.Error()))
	}
	return link.session.Reset()
}

func (s Server) options() []gomail.Option {
	port, _ := strconv.Atoi(s.url.Port()) // go-mail refuses 0
	options := []gomail.Option{gomail.WithPort(port), gomail.WithTimeout(timeout), gomail.WithTLSPolicy(gomail.TLSMandatory)}
	if s.url.Scheme == "smtps" {
		options = append(options, gomail.WithSSL())
	} else if s.local {
		// A local server's certificate is for its public name, or self-signed, and plain text would do here.
		options = append(options, gomail.WithTLSPolicy(gomail.TLSOpportunistic), gomail.WithTLSConfig(&tls.Config{InsecureSkipVerify: true}))
	}
	if user := s.url.User; user != nil {
		password, _ := user.Password()
		options = append(options, gomail.WithUsername(user.Username()), gomail.WithPassword(password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin, gomail.SMTPAuthSCRAMSHA256, gomail.SMTPAuthCramMD5))
	}
	return options
}

// serverError is a failure that any mail would meet, such as a wrong password.
type serverError string

func (e serverError) Error() string { return string(e) }

// connection is opened for the first mail, and again after a failure.
type connection struct {
	server  Server
	client  *gomail.Client
	session *smtp.Client
}

func (c *connection) open(ctx context.Context) (err error) {
	if c.session != nil {
		return nil
	}
	if c.client, err = gomail.NewClient(c.server.url.Hostname(), c.server.options()...); err == nil {
		c.session, err = c.client.DialToSMTPClientWithContext(ctx)
	}
	if err != nil {
		return serverError(fmt.Sprintf("cannot use the mail server %s: %s", c.server, oneLine(err.Error())))
	}
	return nil
}

func (c *connection) close() {
	if c.session != nil {
		_ = c.client.CloseWithSMTPClient(c.session)
		_ = c.session.Close() // a failed QUIT leaves it open
		c.session = nil
	}
}

func (c *connection) send(ctx context.Context, id string, message Message) error {
	encoded, err := message.encode(c.server.From, id)
	if err != nil {
		return Refusal("the mail cannot be written: " + withoutAddress(err.Error(), message))
	}
	if err := c.open(ctx); err != nil {
		return err
	}
	if err = c.client.SendWithSMTPClient(c.session, encoded); err == nil {
		return nil
	}
	if c.close(); encoded.IsDelivered() { // only what follows the mail failed
		return nil
	}
	reason, _, _ := strings.Cut(err.Error(), ", affected ")
	reason = withoutAddress(reason, message)
	failure, ok := errors.AsType[*gomail.SendError](cmp.Or(encoded.SendError(), err))
	switch {
	case ok && failure.Reason == gomail.ErrSMTPMailFrom && failure.ErrorCode() < 500:
		return serverError(reason) // as when a daily quota is spent
	case ok && failure.ErrorCode() >= 500:
		return Refusal(reason)
	}
	return errors.New(reason)
}

// withoutAddress keeps the recipient out of a reason, which is stored and logged.
func withoutAddress(reason string, message Message) string {
	if address := message.To.Address; address != "" {
		reason = regexp.MustCompile(`(?i)`+regexp.QuoteMeta(address)).ReplaceAllString(reason, "recipient")
	}
	return oneLine(reason)
}

// oneLine makes what another program said fit to store and to print.
func oneLine(text string) string {
	words := strings.FieldsFunc(strings.ToValidUTF8(text, "?"), func(r rune) bool { return !unicode.IsPrint(r) || r == ' ' })
	return fmt.Sprintf("%.400s", strings.Join(words, " "))
}

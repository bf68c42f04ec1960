package ldap

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/tokens"
)

// directory opens a connection for each task, so none can have gone stale.
type directory struct {
	config.LDAP
	address *url.URL
	tls     *tls.Config
	timeout time.Duration
}

func newDirectory(c *config.Config) (*directory, error) {
	address, _ := url.Parse(c.LDAP.URL) // checked when it was loaded
	d := &directory{c.LDAP, address, &tls.Config{ServerName: address.Hostname()}, c.SignUp.Timeout}
	if d.CAFile == "" {
		return d, nil
	}
	pem, err := os.ReadFile(string(d.CAFile))
	if err != nil {
		return nil, fmt.Errorf("ldap.ca_file: %w", err)
	}
	if d.tls.RootCAs = x509.NewCertPool(); !d.tls.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("ldap.ca_file: %s holds no certificate in PEM", d.CAFile)
	}
	return d, nil
}

// session is a connection that is bound as usher.
type session struct {
	*directory
	conn *ldap.Conn
}

// with runs work in a session. If there is none to be had, nothing has changed,
// and the error wraps [tokens.ErrUnreachable].
func (d *directory) with(ctx context.Context, work func(session) error) error {
	return d.as(ctx, d.BindDN, string(d.BindPassword), work)
}

func (d *directory) as(ctx context.Context, dn, password string, work func(session) error) error {
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	direct, port := d.address.Scheme == "ldaps", ldap.DefaultLdapPort
	if direct {
		port = ldap.DefaultLdapsPort
	}
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(d.address.Hostname(), cmp.Or(d.address.Port(), port)))
	if err != nil {
		return fmt.Errorf("%w: %w", tokens.ErrUnreachable, err)
	}
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	stream := socket
	if direct {
		secure := tls.Client(socket, d.tls)
		if err := secure.HandshakeContext(ctx); err != nil {
			return fmt.Errorf("%w: %w", tokens.ErrUnreachable, err)
		}
		stream = secure
	}
	conn := ldap.NewConn(stream, direct)
	conn.SetTimeout(d.timeout)
	conn.Start()
	defer conn.Close()
	if !direct && (d.CAFile != "" || !config.OnLoopback(d.address)) {
		if err := conn.StartTLS(d.tls); err != nil {
			return fmt.Errorf("%w: StartTLS, without which usher sends no password: %w", tokens.ErrUnreachable, err)
		}
	}
	if err := conn.Bind(dn, password); err != nil {
		return fmt.Errorf("%w: bind as %s: %w", tokens.ErrUnreachable, dn, err)
	}
	return work(session{d, conn})
}

func (d *directory) dn(name string) string { return "uid=" + ldap.EscapeDN(name) + "," + d.PeopleDN }

// read returns one entry.
func (s session) read(dn string, attributes ...string) (*ldap.Entry, error) {
	found, err := s.conn.Search(&ldap.SearchRequest{BaseDN: dn, Scope: ldap.ScopeBaseObject, Filter: "(objectClass=*)", Attributes: attributes})
	if err != nil {
		return nil, err
	}
	if len(found.Entries) == 0 {
		return nil, ldap.NewError(ldap.LDAPResultNoSuchObject, errors.New("no entry can be read there"))
	}
	return found.Entries[0], nil
}

// people returns a few of the accounts that match a filter, at any depth.
func (s session) people(filter string, attributes ...string) ([]*ldap.Entry, error) {
	found, err := s.conn.Search(&ldap.SearchRequest{
		BaseDN: s.PeopleDN, Scope: ldap.ScopeWholeSubtree, SizeLimit: 2, Filter: filter, Attributes: append(attributes, "uid"),
	})
	if err != nil && (found == nil || !ldap.IsErrorWithCode(err, ldap.LDAPResultSizeLimitExceeded)) {
		return nil, fmt.Errorf("search %s: %w", s.PeopleDN, err)
	}
	return found.Entries, nil
}

func (s session) named(name string, attributes ...string) ([]*ldap.Entry, error) {
	return s.people("(uid="+ldap.EscapeFilter(name)+")", attributes...)
}

func (s session) isLLDAP() bool {
	root, err := s.read("", "vendorName")
	return err == nil && strings.EqualFold(root.GetEqualFoldAttributeValue("vendorName"), "LLDAP")
}

func sameDN(a, b string) bool {
	first, err := ldap.ParseDN(a)
	second, otherErr := ldap.ParseDN(b)
	return err == nil && otherErr == nil && first.EqualFold(second)
}

// refused reports whether the directory answered that it changed nothing. After a
// network error, or a server's word that it is in trouble, that is not known.
func refused(err error) bool {
	answer, ok := errors.AsType[*ldap.Error](err)
	return ok && answer.ResultCode < ldap.LDAPResultOther && !ldap.IsErrorAnyOf(err,
		ldap.LDAPResultOperationsError, ldap.LDAPResultTimeLimitExceeded, ldap.LDAPResultBusy, ldap.LDAPResultUnavailable)
}

func (d *directory) probe(ctx context.Context) (string, error) {
	return d.PeopleDN, d.with(ctx, func(s session) error {
		_, err := s.named("usher")
		return err
	})
}

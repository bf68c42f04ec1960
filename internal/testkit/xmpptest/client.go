// Package xmpptest is a small XMPP client for tests and benchmarks.
package xmpptest

import (
	"crypto/tls"
	"encoding/base64"
	"errors"
	"html"
	"io"
	"net"
	"strconv"
	"time"
)

// timeout is long because a busy machine is no failure.
const timeout = 90 * time.Second

const (
	nsStream = "http://etherx.jabber.org/streams"
	nsTLS    = "urn:ietf:params:xml:ns:xmpp-tls"
	nsSASL   = "urn:ietf:params:xml:ns:xmpp-sasl"
)

// Client does preauth and registration, for one goroutine.
// It returns errors, so that crash tests and benchmarks can count them.
type Client struct {
	// Conn is the connection, under TLS once that has begun.
	Conn net.Conn
	// Features is what the server last offered.
	Features *Element
	// Timeout bounds each read and write.
	Timeout time.Duration

	domain, from, language string
	stream                 *streamReader
	requests               int
}

// Options says how to connect. The zero value is STARTTLS.
type Options struct {
	DirectTLS, Plaintext, ProxyHeader bool
	// From, if set, is the address that the stream header gives.
	From string
	// Language, if set, is its xml:lang.
	Language string
}

// Error is a stanza error or, with the type "stream" or "sasl", one of those.
type Error struct {
	Type, Condition, Code, Text string
}

func (e *Error) Error() string { return e.Type + "/" + e.Condition + ": " + e.Text }

// Dial connects, trusts any certificate, and reads the stream features.
func Dial(address, domain string, how Options) (*Client, error) {
	conn, err := net.DialTimeout("tcp", address, timeout)
	if err != nil {
		return nil, err
	}
	c := &Client{Conn: conn, Timeout: timeout, domain: domain, from: how.From, language: how.Language}
	if err := c.negotiate(how); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Client) negotiate(how Options) error {
	if how.ProxyHeader {
		if err := c.Send("PROXY TCP4 127.0.0.1 127.0.0.1 1 1\r\n"); err != nil {
			return err
		}
	}
	if !how.DirectTLS {
		if err := c.Restart(); err != nil || how.Plaintext {
			return err
		}
		if _, err := c.Exchange("<starttls xmlns='" + nsTLS + "'/>"); err != nil {
			return err
		}
	}
	c.Conn = tls.Client(c.Conn, &tls.Config{InsecureSkipVerify: true, NextProtos: []string{"xmpp-client"}})
	return c.Restart()
}

// Restart opens a new stream on the connection.
func (c *Client) Restart() (err error) {
	c.stream = newStreamReader(c.Conn)
	var optional string
	if c.from != "" {
		optional = " from='" + html.EscapeString(c.from) + "'"
	}
	if c.language != "" {
		optional += " xml:lang='" + html.EscapeString(c.language) + "'"
	}
	c.Features, err = c.Exchange("<?xml version='1.0'?><stream:stream xmlns='jabber:client' xmlns:stream='" + nsStream +
		"' version='1.0' to='" + html.EscapeString(c.domain) + "'" + optional + ">")
	return err
}

// Close drops the connection without ending the stream, as a phone in a tunnel does.
func (c *Client) Close() { _ = c.Conn.Close() }

// Send writes XML as it is.
func (c *Client) Send(xml string) error {
	_ = c.Conn.SetDeadline(time.Now().Add(c.Timeout))
	_, err := io.WriteString(c.Conn, xml)
	return err
}

// Next returns the next child of the stream. A stream error is an [*Error].
func (c *Client) Next() (*Element, error) {
	_ = c.Conn.SetDeadline(time.Now().Add(c.Timeout))
	e, err := c.stream.next()
	if err == nil && e.Is(nsStream, "error") {
		return nil, errorIn("stream", e)
	}
	return e, err
}

// Exchange is Send and then Next.
func (c *Client) Exchange(xml string) (*Element, error) {
	if err := c.Send(xml); err != nil {
		return nil, err
	}
	return c.Next()
}

// IQ sends a request to the server and returns its result, skipping all else.
func (c *Client) IQ(kind, payload string) (*Element, error) {
	c.requests++
	id := "q" + strconv.Itoa(c.requests)
	e, err := c.Exchange("<iq type='" + kind + "' id='" + id + "'>" + payload + "</iq>")
	for err == nil && e.Attr("id") != id {
		e, err = c.Next()
	}
	if err != nil {
		return nil, err
	}
	return e, StanzaError(e)
}

// Preauth presents a token (XEP-0445).
func (c *Client) Preauth(token string) error {
	_, err := c.IQ("set", "<preauth xmlns='urn:xmpp:pars:0' token='"+html.EscapeString(token)+"'/>")
	return err
}

// Register asks for an account (XEP-0077).
func (c *Client) Register(name, password string) error {
	_, err := c.IQ("set", "<query xmlns='jabber:iq:register'><username>"+html.EscapeString(name)+
		"</username><password>"+html.EscapeString(password)+"</password></query>")
	return err
}

// Login authenticates with PLAIN and restarts the stream. It binds no resource.
func (c *Client) Login(name, password string) error {
	credentials := base64.StdEncoding.EncodeToString([]byte("\x00" + name + "\x00" + password))
	answer, err := c.Exchange("<auth xmlns='" + nsSASL + "' mechanism='PLAIN'>" + credentials + "</auth>")
	if err != nil {
		return err
	}
	if !answer.Is(nsSASL, "success") {
		return errorIn("sasl", answer)
	}
	return c.Restart()
}

// Bind binds a resource, which the server chooses.
func (c *Client) Bind() error {
	_, err := c.IQ("set", "<bind xmlns='urn:ietf:params:xml:ns:xmpp-bind'/>")
	return err
}

// Condition returns "type/condition" for an [*Error], and otherwise nothing.
func Condition(err error) string {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Type + "/" + e.Condition
	}
	return ""
}

// StanzaError returns the [*Error] in a stanza, or nil.
func StanzaError(stanza *Element) error {
	for _, child := range stanza.Children {
		if child.Name.Local == "error" {
			return errorIn(child.Attr("type"), child)
		}
	}
	return nil
}

func errorIn(kind string, e *Element) error {
	refusal := &Error{Type: kind, Code: e.Attr("code")}
	for _, child := range e.Children {
		if child.Name.Local == "text" {
			refusal.Text = child.Text()
		} else if refusal.Condition == "" {
			refusal.Condition = child.Name.Local
		}
	}
	return refusal
}

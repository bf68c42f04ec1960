package wire

import (
	"encoding/xml"
	"strings"
)

// Namespaces of the stream itself (RFC 6120).
const (
	NSStream       = "http://etherx.jabber.org/streams"
	NSStreamErrors = "urn:ietf:params:xml:ns:xmpp-streams"
	NSStanzaErrors = "urn:ietf:params:xml:ns:xmpp-stanzas"
	NSClient       = "jabber:client"
	NSTLS          = "urn:ietf:params:xml:ns:xmpp-tls"
	NSSASL         = "urn:ietf:params:xml:ns:xmpp-sasl"
)

// StreamEnd closes a stream.
const StreamEnd = "</stream:stream>"

// Error is a reason to end a stream (RFC 6120, section 4.9). Its text never
// quotes the input, which may hold a password.
type Error struct {
	Condition string
	Text      string
}

func (e *Error) Error() string { return e.Condition + ": " + e.Text }

// XML returns the error as it is sent, with the end of the stream.
func (e *Error) XML() string {
	return "<stream:error><" + e.Condition + " xmlns='" + NSStreamErrors + "'/><text xmlns='" + NSStreamErrors + "' xml:lang='en'>" +
		Escape(e.Text) + "</text></stream:error>" + StreamEnd
}

// ErrorIn returns the condition of a stream error that was received, without its text.
func ErrorIn(e *Element) *Error {
	for _, child := range e.Children {
		if child.Name.Space == NSStreamErrors && child.Name.Local != "text" {
			return &Error{child.Name.Local, "the server ended the stream"}
		}
	}
	return &Error{"undefined-condition", "the server did not answer as an XMPP server does"}
}

// Escape makes text safe as character data and in either kind of quotes.
func Escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder cannot fail
	return escaped.String()
}

func malformed(text string) *Error { return &Error{"not-well-formed", text} }

func restricted(what string) *Error {
	return &Error{"restricted-xml", what + " are not allowed in XMPP"}
}

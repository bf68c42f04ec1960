package component

import (
	"encoding/xml"
	"slices"

	"mellium.im/xmlstream"

	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	nsPing       = "urn:xmpp:ping"
	nsCommands   = "http://jabber.org/protocol/commands"
	nsDiscoInfo  = "http://jabber.org/protocol/disco#info"
	nsDiscoItems = "http://jabber.org/protocol/disco#items"
	nsAdmin      = "http://jabber.org/protocol/admin"
)

// iq is all that the component reads of a stanza. Addresses stay text, as the
// server prepared them: the jid package would refuse or respell some.
type iq struct {
	ID      string       `xml:"id,attr"`
	Type    string       `xml:"type,attr"`
	From    string       `xml:"from,attr"`
	To      string       `xml:"to,attr"`
	Command *command     `xml:"http://jabber.org/protocol/commands command"`
	Info    *discoQuery  `xml:"http://jabber.org/protocol/disco#info query"`
	Items   *discoQuery  `xml:"http://jabber.org/protocol/disco#items query"`
	Ping    *struct{}    `xml:"urn:xmpp:ping ping"`
	Version versionQuery `xml:"jabber:iq:version query"`
	Roster  rosterQuery  `xml:"jabber:iq:roster query"`
	Reply   *moduleReply `xml:"urn:usher:module reply"`
	Error   errorElement `xml:"error"`
	// Other is any other child. Its namespace says whether it is the module's.
	Other moduleRequest `xml:",any"`
}

type versionQuery struct {
	Release string `xml:"version"`
}

type rosterQuery struct {
	Items []struct {
		JID          string   `xml:"jid,attr"`
		Name         string   `xml:"name,attr"`
		Groups       []string `xml:"group"`
		Subscription string   `xml:"subscription,attr"`
	} `xml:"item"`
}

type discoQuery struct {
	Node       string     `xml:"node,attr"`
	Identities []identity `xml:"identity"`
	// Fields are those of an answer's forms (XEP-0128).
	Fields []struct {
		Name   string   `xml:"var,attr"`
		Values []string `xml:"value"`
	} `xml:"x>field"`
}

type identity struct {
	Category string `xml:"category,attr"`
	Type     string `xml:"type,attr"`
}

func (q *discoQuery) hasIdentity(category, kind string) bool {
	return q != nil && slices.Contains(q.Identities, identity{category, kind})
}

func (q *discoQuery) values(name string) (values []string) {
	if q == nil {
		return nil
	}
	for _, field := range q.Fields {
		if field.Name == name {
			values = append(values, field.Values...)
		}
	}
	return values
}

// command is a step of an ad-hoc command (XEP-0050).
type command struct {
	Node    string `xml:"node,attr"`
	Action  string `xml:"action,attr"`
	Status  string `xml:"status,attr"`
	Session string `xml:"sessionid,attr"`
	Notes   []struct {
		Type string `xml:"type,attr"`
		Text string `xml:",chardata"`
	} `xml:"note"`
	Form *submission `xml:"jabber:x:data x"`
}

// failure returns the text of an error note, which is how Prosody refuses.
func (c *command) failure() (string, bool) {
	for _, note := range c.Notes {
		if note.Type == "error" {
			return note.Text, true
		}
	}
	return "", false
}

type submission struct {
	Type   string `xml:"type,attr"`
	Fields []struct {
		Name  string `xml:"var,attr"`
		Value string `xml:"value"`
	} `xml:"field"`
}

func (s *submission) value(name string) string {
	for _, field := range s.Fields {
		if field.Name == name {
			return field.Value
		}
	}
	return ""
}

type errorElement struct {
	Children []struct{ XMLName xml.Name } `xml:",any"`
}

// StanzaError is the server's refusal of a request. The server's own words are
// left out, because they may quote a password.
type StanzaError struct {
	Condition string
}

func (e *StanzaError) Error() string { return "the server answered " + e.Condition }

func (e *StanzaError) isAny(conditions ...string) bool {
	return e != nil && slices.Contains(conditions, e.Condition)
}

func (s *iq) err() error {
	if s.Type != "error" {
		return nil
	}
	for _, child := range s.Error.Children {
		if child.XMLName.Space == wire.NSStanzaErrors && child.XMLName.Local != "text" {
			return &StanzaError{child.XMLName.Local}
		}
	}
	return &StanzaError{"undefined-condition"}
}

// element wraps inner, which may be nil. Its attributes come as names and values
// in turn, and those without a value are left out.
func element(space, local string, inner xml.TokenReader, attrs ...string) xml.TokenReader {
	start := xml.StartElement{Name: xml.Name{Space: space, Local: local}}
	for pair := range slices.Chunk(attrs, 2) {
		if pair[1] != "" {
			start.Attr = append(start.Attr, xml.Attr{Name: xml.Name{Local: pair[0]}, Value: pair[1]})
		}
	}
	return xmlstream.Wrap(inner, start)
}

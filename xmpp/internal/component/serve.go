package component

import (
	"context"
	"encoding/xml"
	"strings"

	"mellium.im/xmlstream"
	"mellium.im/xmpp/form"
	"mellium.im/xmpp/stanza"
)

// A reply repeats parts of its request, and escaping can make those five times as long.
// These bounds keep it under the 512 KiB at which Prosody would drop the link.
const (
	maxIDBytes    = 4 << 10
	maxReplyBytes = 64 << 10
)

// receive must not wait, because every answer from the server comes through it.
func (c *Component) receive(ctx context.Context, l *link, s *iq) {
	if s.Type == "result" || s.Type == "error" {
		if answers := l.forget(question{s.ID, s.From}); answers != nil {
			answers <- s
		} else if s.From == c.Domain && strings.HasPrefix(s.ID, idMark) && !strings.HasPrefix(s.ID, c.idPrefix) {
			c.noteStray()
		}
		return
	}
	if len(s.ID) > maxIDBytes {
		return
	}
	slots, serve := l.slots, c.serveUser
	if c.fromModule(s) {
		slots, serve = l.moduleSlots, c.serveModule
	}
	select {
	case slots <- struct{}{}:
		l.work.Go(func() {
			defer func() { <-slots }()
			serve(ctx, l, s)
		})
	default:
		c.reply(l, s, nil, refuse(stanza.Wait, stanza.ResourceConstraint, "The service is busy. Try again shortly."))
	}
}

func (c *Component) serveUser(ctx context.Context, l *link, s *iq) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	payload, err := c.answer(ctx, s)
	c.reply(l, s, payload, err)
}

func (c *Component) serveModule(ctx context.Context, l *link, s *iq) {
	if !c.serving.TryRLock() {
		c.reply(l, s, nil, refuse(stanza.Wait, stanza.ServiceUnavailable, "This node is stopping."))
		return
	}
	defer c.serving.RUnlock()
	ctx, cancel := context.WithTimeout(ctx, moduleTimeout)
	defer cancel()
	payload, err := c.answerModule(ctx, &s.Other)
	c.reply(l, s, payload, err)
}

func (c *Component) reply(l *link, request *iq, payload xml.TokenReader, err error) {
	kind := "result"
	if err == nil {
		payload, err = bounded(payload)
	}
	if err != nil {
		kind, payload = "error", c.stanzaError(err).TokenReader()
	}
	// A failed write ends the connection, which is reported there.
	_ = l.send(element("", "iq", payload, "type", kind, "id", request.ID, "from", request.To, "to", request.From))
}

// bounded returns the same payload, unless its texts pass maxReplyBytes.
func bounded(payload xml.TokenReader) (xml.TokenReader, error) {
	all, err := xmlstream.ReadAll(payload)
	size, readers := 0, make([]xml.TokenReader, len(all))
	for n, token := range all {
		switch token := token.(type) {
		case xml.CharData:
			size += len(token)
		case xml.StartElement:
			for _, attr := range token.Attr {
				size += len(attr.Value)
			}
		}
		readers[n] = xmlstream.Token(token)
	}
	if size > maxReplyBytes {
		return nil, refuse(stanza.Modify, stanza.PolicyViolation, "The request is too long.")
	}
	return xmlstream.MultiReader(readers...), err
}

func refuse(kind stanza.ErrorType, condition stanza.Condition, text string) stanza.Error {
	return stanza.Error{Type: kind, Condition: condition, Text: map[string]string{"en": text}}
}

func (c *Component) answer(ctx context.Context, s *iq) (xml.TokenReader, error) {
	switch {
	case s.Type == "get" && s.Ping != nil:
		return xmlstream.MultiReader(), nil
	case c.Issuer == nil:
	case s.Type == "get" && s.Info != nil:
		return c.describe(s.From, s.Info.Node)
	case s.Type == "get" && s.Items != nil:
		return c.list(s.From, s.Items.Node), nil
	case s.Type == "set" && s.Command != nil:
		return c.execute(ctx, s.From, s.Command)
	}
	return nil, stanza.Error{Type: stanza.Cancel, Condition: stanza.ServiceUnavailable}
}

// describe answers disco#info (XEP-0030).
func (c *Component) describe(asker, node string) (xml.TokenReader, error) {
	identity := element("", "identity", nil, "category", "component", "type", "generic", "name", "usher")
	features := []string{nsCommands, nsDiscoInfo, nsDiscoItems, nsPing}
	if node != "" {
		_, offered, err := c.permitted(asker, node)
		if err != nil {
			return nil, err
		}
		identity = element("", "identity", nil, "category", "automation", "type", "command-node", "name", offered.Name)
		features = []string{nsCommands, form.NS}
	}
	children := []xml.TokenReader{identity}
	for _, feature := range features {
		children = append(children, element("", "feature", nil, "var", feature))
	}
	return element(nsDiscoInfo, "query", xmlstream.MultiReader(children...), "node", node), nil
}

// list answers disco#items.
func (c *Component) list(asker, node string) xml.TokenReader {
	var items xml.TokenReader
	if node == nsCommands {
		items = c.items(asker)
	}
	return element(nsDiscoItems, "query", items, "node", node)
}

func (c *Component) items(asker string) xml.TokenReader {
	var items []xml.TokenReader
	for _, offered := range c.Commands(asker) {
		items = append(items, element("", "item", nil, "jid", c.Name, "node", offered.Node, "name", offered.Name))
	}
	return xmlstream.MultiReader(items...)
}

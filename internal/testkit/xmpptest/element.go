package xmpptest

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
)

// Element is a piece of XML as it arrived. Its methods take nil as an empty one.
type Element struct {
	Name     xml.Name
	Attrs    []xml.Attr
	Children []*Element

	text, raw []byte
}

// Is reports whether the element has this namespace and name.
func (e *Element) Is(space, local string) bool {
	return e != nil && e.Name == xml.Name{Space: space, Local: local}
}

// Child returns the first child with this namespace and name, or nil.
func (e *Element) Child(space, local string) *Element {
	for _, child := range e.orEmpty().Children {
		if child.Is(space, local) {
			return child
		}
	}
	return nil
}

// Attr returns the value of an attribute without a prefix.
func (e *Element) Attr(name string) string {
	for _, attr := range e.orEmpty().Attrs {
		if attr.Name == (xml.Name{Local: name}) {
			return attr.Value
		}
	}
	return ""
}

// Text returns the element's own character data.
func (e *Element) Text() string { return string(e.orEmpty().text) }

// Raw returns the element as it was written.
func (e *Element) Raw() []byte { return e.orEmpty().raw }

func (e *Element) orEmpty() *Element { return cmp.Or(e, &Element{}) }

// streamReader reads the children of one stream.
type streamReader struct {
	decoder *xml.Decoder
	// unread has the input from the offset consumed onwards.
	unread   bytes.Buffer
	consumed int64
}

func newStreamReader(in io.Reader) *streamReader {
	r := &streamReader{}
	r.decoder = xml.NewDecoder(io.TeeReader(in, &r.unread))
	return r
}

// token returns the next token, with the bytes that spell it.
func (r *streamReader) token() (xml.Token, []byte, error) {
	token, err := r.decoder.Token()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok && syntax.Msg == "unexpected EOF" {
		err = io.EOF
	}
	raw := r.unread.Next(int(r.decoder.InputOffset() - r.consumed))
	r.consumed = r.decoder.InputOffset()
	return token, raw, err
}

// next returns the stream's next child, or io.EOF at its end.
func (r *streamReader) next() (*Element, error) {
	var open []*Element
	for {
		token, raw, err := r.token()
		if err != nil {
			return nil, err
		}
		if start, ok := token.(xml.StartElement); ok && start.Name != (xml.Name{Space: nsStream, Local: "stream"}) {
			open = append(open, &Element{Name: start.Name, Attrs: start.Attr})
		}
		for _, e := range open {
			e.raw = append(e.raw, raw...)
		}
		last := len(open) - 1
		switch token := token.(type) {
		case xml.CharData:
			if last >= 0 {
				open[last].text = append(open[last].text, token...)
			}
		case xml.EndElement:
			if last < 0 {
				return nil, io.EOF
			} else if last == 0 {
				return open[0], nil
			}
			open[last-1].Children = append(open[last-1].Children, open[last])
			open = open[:last]
		}
	}
}

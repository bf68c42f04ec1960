package wire

import (
	"bytes"
	"encoding/xml"
	"slices"
)

// Element is a parsed frame, or a part of one. It knows its place in the frame,
// so that an edit leaves the bytes around it alone. The methods that only read
// take a nil Element as an empty one.
type Element struct {
	Name     xml.Name
	Attrs    []xml.Attr
	Children []*Element

	text  []byte
	frame []byte
	// Offsets in frame: of the start tag, behind it, of the end tag, and behind that.
	start, inner, innerEnd, end int
}

// Parse reads an [Open] or [Child] frame. Names that get their namespace from the
// stream header have the prefix, or nothing, in its place.
func Parse(frame Frame) (*Element, error) {
	decoder := xml.NewDecoder(bytes.NewReader(frame.Raw))
	var open []*Element
	for {
		before := int(decoder.InputOffset())
		token, err := decoder.Token()
		if err != nil {
			return nil, malformed("the XML is not well-formed UTF-8")
		}
		after := int(decoder.InputOffset())
		switch token := token.(type) {
		case xml.StartElement:
			e := &Element{Name: token.Name, Attrs: token.Attr, frame: frame.Raw, start: before, inner: after}
			if frame.Kind == Open {
				return e, nil
			}
			if len(open) > 0 {
				parent := open[len(open)-1]
				parent.Children = append(parent.Children, e)
			}
			open = append(open, e)
		case xml.CharData:
			if len(open) > 0 {
				e := open[len(open)-1]
				e.text = append(e.text, token...)
			}
		case xml.EndElement:
			e := open[len(open)-1]
			e.innerEnd, e.end = before, after
			if open = open[:len(open)-1]; len(open) == 0 {
				return e, nil
			}
		}
	}
}

// Is reports whether the element has this namespace and name.
func (e *Element) Is(space, local string) bool {
	return e != nil && e.Name.Local == local && e.Name.Space == space
}

// Child returns the first child with this namespace and name, or nil.
func (e *Element) Child(space, local string) *Element {
	if e == nil {
		return nil
	}
	for _, child := range e.Children {
		if child.Is(space, local) {
			return child
		}
	}
	return nil
}

// Attr returns the value of an attribute without a prefix.
func (e *Element) Attr(name string) string {
	if e == nil {
		return ""
	}
	for _, attr := range e.Attrs {
		if attr.Name == (xml.Name{Local: name}) {
			return attr.Value
		}
	}
	return ""
}

// Lang returns the element's own xml:lang.
func (e *Element) Lang() string {
	if e == nil {
		return ""
	}
	for _, attr := range e.Attrs {
		if attr.Name == (xml.Name{Space: "http://www.w3.org/XML/1998/namespace", Local: "lang"}) {
			return attr.Value
		}
	}
	return ""
}

// Text returns the element's own character data.
func (e *Element) Text() string {
	if e == nil {
		return ""
	}
	return string(e.text)
}

// WithAttr returns a copy of the whole frame in which an attribute of e has a new
// value, or is left out if that is empty. An attribute that e lacks is not added.
func (e *Element) WithAttr(name, value string) []byte {
	var replacement []byte
	if value != "" {
		replacement = []byte(name + "='" + Escape(value) + "'")
	}
	for at := e.start + 1 + len(e.tagName()); ; {
		rest := e.frame[at:e.inner]
		quote := bytes.IndexAny(rest, `"'`)
		if quote < 0 {
			return slices.Clone(e.frame)
		}
		end := at + quote + bytes.IndexByte(rest[quote+1:], rest[quote]) + 2
		if string(bytes.Trim(rest[:quote], " \n\r\t=")) == name {
			return slices.Concat(e.frame[:at], []byte(" "), replacement, e.frame[end:])
		}
		at = end
	}
}

// WithChildren returns a copy of the whole frame in which e lacks the children
// that drop picks, and ends with added.
func (e *Element) WithChildren(drop func(*Element) bool, added string) []byte {
	if e.inner == e.end { // written as <name/>
		return slices.Concat(e.frame[:e.inner-len("/>")], []byte(">"+added+"</"+e.tagName()+">"), e.frame[e.end:])
	}
	var edited []byte
	from := 0
	for _, child := range e.Children {
		if drop(child) {
			edited, from = append(edited, e.frame[from:child.start]...), child.end
		}
	}
	return slices.Concat(edited, e.frame[from:e.innerEnd], []byte(added), e.frame[e.innerEnd:])
}

func (e *Element) tagName() string {
	tag := e.frame[e.start+1 : e.inner]
	return string(tag[:bytes.IndexAny(tag, " \n\r\t/>")])
}

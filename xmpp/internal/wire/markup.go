package wire

import "bytes"

type markup int

const (
	startTag markup = iota + 1
	emptyTag
	endTag
	cdata
	declaration
)

// markup reads from behind a "<" to its ">". Only the first markup of a frame
// may be the XML declaration.
func (r *Reader) markup(first bool) (markup, error) {
	c, err := r.next()
	switch {
	case err != nil:
		return 0, err
	case c == '!':
		if err := r.expect("[CDATA[", "DTDs and comments"); err != nil {
			return 0, err
		}
		return cdata, r.through("]]>")
	case c == '?':
		return declaration, r.declaration(first)
	case c == '/':
		_, err := r.tag()
		return endTag, err
	case c < 'A' || c > 'Z' && c < 'a' && c != '_' || c > 'z' && c < 0x80:
		return 0, malformed("an element has no name")
	}
	return r.tag()
}

func (r *Reader) declaration(allowed bool) error {
	const instructions = "processing instructions"
	if !allowed {
		return restricted(instructions)
	}
	if err := r.expect("xml", instructions); err != nil {
		return err
	}
	c, err := r.next()
	if err != nil {
		return err
	}
	if !isSpace(c) {
		return restricted(instructions)
	}
	return r.through("?>")
}

func (r *Reader) tag() (markup, error) {
	for {
		c, err := r.next()
		switch {
		case err != nil:
			return 0, err
		case c == '"' || c == '\'':
			if err := r.text(c); err != nil {
				return 0, err
			}
		case c == '<':
			return 0, malformed("a tag is not closed")
		case c == '>' && r.frame[len(r.frame)-2] == '/':
			return emptyTag, nil
		case c == '>':
			return startTag, nil
		}
	}
}

// text reads character data or an attribute's value, and the byte that ends it.
func (r *Reader) text(end byte) error {
	for {
		c, err := r.next()
		switch {
		case err != nil || c == end:
			return err
		case c == '<':
			return malformed("an attribute has a < in it")
		case c == '&':
			if err := r.reference(); err != nil {
				return err
			}
		}
	}
}

func (r *Reader) reference() error {
	start := len(r.frame)
	for range maxReference {
		c, err := r.next()
		if err != nil {
			return err
		}
		if c == '<' || c == '"' || c == '\'' {
			break
		}
		if c != ';' {
			continue
		}
		switch name := r.frame[start:]; string(name) {
		case "lt;", "gt;", "amp;", "quot;", "apos;":
			return nil
		default:
			if name[0] == '#' {
				return nil
			}
			return restricted("entities")
		}
	}
	return restricted("entities")
}

func (r *Reader) expect(text, otherwise string) error {
	for n := range len(text) {
		c, err := r.next()
		if err != nil {
			return err
		}
		if c != text[n] {
			return restricted(otherwise)
		}
	}
	return nil
}

func (r *Reader) through(end string) error {
	for start := len(r.frame); !bytes.HasSuffix(r.frame[start:], []byte(end)); {
		if _, err := r.next(); err != nil {
			return err
		}
	}
	return nil
}

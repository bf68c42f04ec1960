// Package wire cuts an XMPP stream into frames without changing a byte, in
// bounded memory, and edits the few frames that need it.
package wire

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"sync/atomic"
)

const (
	bufferSize = 2 << 10
	// maxReference has room for "#x0010FFFF" with some more zeros.
	maxReference = 16
)

// Kind says what a frame is.
type Kind int

// The kinds of frame.
const (
	Open  Kind = iota + 1 // a stream header, with the XML declaration if it has one
	Child                 // one whole child of the stream
	Space                 // white space between children, which keeps a connection alive
	Close                 // the end of the stream
)

// Frame is a piece of a stream. Its bytes are valid until the next is read.
type Frame struct {
	Kind Kind
	Raw  []byte
	// Name is the name of the outermost element, without its prefix.
	Name string
}

// IsStanza reports whether stream management counts the frame.
func (f Frame) IsStanza() bool {
	return f.Kind == Child && (f.Name == "iq" || f.Name == "message" || f.Name == "presence")
}

// Contains is a quick test of whether a frame is worth parsing.
func (f Frame) Contains(text string) bool { return bytes.Contains(f.Raw, []byte(text)) }

// Reader finds where frames end, and refuses what RFC 6120, section 11.1 rules
// out: DTDs, comments, processing instructions and entities. The other rules of
// XML are left to [Parse], or to the server that gets the frame.
type Reader struct {
	in       *bufio.Reader
	frame    []byte
	maxBytes atomic.Int64
	maxDepth int
}

// NewReader returns a reader of frames of up to maxBytes, nested up to maxDepth.
func NewReader(r io.Reader, maxBytes, maxDepth int) *Reader {
	reader := &Reader{in: bufio.NewReaderSize(r, bufferSize), maxDepth: maxDepth}
	reader.SetMaxBytes(maxBytes)
	return reader
}

// SetMaxBytes changes the limit. Another goroutine may be in Next meanwhile.
func (r *Reader) SetMaxBytes(n int) { r.maxBytes.Store(int64(n)) }

// Next returns the next frame. Input that is refused gives an [*Error].
func (r *Reader) Next() (Frame, error) {
	if r.frame = r.frame[:0]; cap(r.frame) > bufferSize {
		r.frame = nil // an idle connection must not keep its largest stanza
	}
	c, err := r.next()
	switch {
	case err != nil:
		return Frame{}, err
	case isSpace(c):
		for r.in.Buffered() > 0 && len(r.frame) < bufferSize {
			if ahead, _ := r.in.Peek(1); !isSpace(ahead[0]) {
				break
			}
			c, _ = r.in.ReadByte()
			r.frame = append(r.frame, c)
		}
		return Frame{Kind: Space, Raw: r.frame}, nil
	case c != '<':
		return Frame{}, malformed("expected an XML element")
	}
	return r.element()
}

// NextMarkup is like Next, but skips white space.
func (r *Reader) NextMarkup() (Frame, error) {
	for {
		if frame, err := r.Next(); err != nil || frame.Kind != Space {
			return frame, err
		}
	}
}

// element reads on from the first "<" of a frame.
func (r *Reader) element() (Frame, error) {
	var name string
	for depth, declared := 0, false; ; {
		start := len(r.frame)
		kind, err := r.markup(start == 1)
		if err != nil {
			return Frame{}, err
		}
		if depth == 0 {
			name = localName(r.frame[start:])
			switch {
			case kind == declaration:
				declared = true
			case name == "stream" && kind == startTag:
				return Frame{Open, r.frame, name}, nil
			case name == "stream" && kind == endTag && !declared:
				return Frame{Close, r.frame, name}, nil
			case declared || kind == endTag || kind == cdata:
				return Frame{}, malformed("expected a stream header or a stanza")
			}
		}
		switch {
		case (kind == startTag || kind == emptyTag) && depth == r.maxDepth:
			return Frame{}, &Error{"policy-violation", fmt.Sprintf("elements are nested more than %d deep", r.maxDepth)}
		case kind == startTag:
			depth++
		case kind == endTag:
			depth--
		}
		if depth == 0 && !declared {
			return Frame{Child, r.frame, name}, nil
		}
		if err := r.text('<'); err != nil {
			return Frame{}, err
		}
	}
}

func (r *Reader) next() (byte, error) {
	c, err := r.in.ReadByte()
	if err != nil {
		return 0, err
	}
	if limit := r.maxBytes.Load(); int64(len(r.frame)) >= limit {
		return 0, &Error{"policy-violation", fmt.Sprintf("the stanza is larger than %d bytes", limit)}
	}
	r.frame = append(r.frame, c)
	return c, nil
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' }

func localName(tag []byte) string {
	tag = bytes.TrimPrefix(tag, []byte("/"))
	if end := bytes.IndexAny(tag, " \n\r\t/>"); end >= 0 {
		tag = tag[:end]
	}
	return string(tag[bytes.IndexByte(tag, ':')+1:])
}

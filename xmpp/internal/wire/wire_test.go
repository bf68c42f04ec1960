package wire_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	maxBytes = 300
	maxDepth = 4
)

func stream() []string {
	return []string{
		`<?xml version="1.0"?>` + "\n" + `<stream:stream xmlns:stream='http://etherx.jabber.org/streams' to="a>b">`,
		" ",
		`<message id='/>' x="'"><body>&lt;&#x41;&amp; > ü<![CDATA[</body></message>&x;]]]></body ><a><b><c/></b></a></message>`,
		`<r xmlns='urn:xmpp:sm:3'/>`,
		`<stream:stream>`,
		`</stream:stream>`,
	}
}

func refused() map[string]string {
	return map[string]string{
		`<!DOCTYPE a [<!ENTITY b "c">]>`:        "restricted-xml",
		`<?xml version='1.0'?><!DOCTYPE a>`:     "restricted-xml",
		`<a><!-- b --></a>`:                     "restricted-xml",
		`<a><?xml version='1.0'?></a>`:          "restricted-xml",
		`<?xml-stylesheet href='a'?>`:           "restricted-xml",
		`<a>&b;</a>`:                            "restricted-xml",
		`<a b='&c;'/>`:                          "restricted-xml",
		`<a>&#` + strings.Repeat("0", 50):       "restricted-xml",
		`GET / HTTP/1.1`:                        "not-well-formed",
		`</a>`:                                  "not-well-formed",
		`<>`:                                    "not-well-formed",
		`<a <b>`:                                "not-well-formed",
		`<a b='<'/>`:                            "not-well-formed",
		`<![CDATA[a]]>`:                         "not-well-formed",
		`<?xml version='1.0'?><a/>`:             "not-well-formed",
		`<a><a><a><a><a/>`:                      "policy-violation",
		`<a>` + strings.Repeat("b", maxBytes):   "policy-violation",
		`<a b='` + strings.Repeat("c", 100_000): "policy-violation",
	}
}

func frames(r io.Reader) (all []wire.Frame, err error) {
	for reader := wire.NewReader(r, maxBytes, maxDepth); ; {
		frame, err := reader.Next()
		if err != nil {
			return all, err
		}
		frame.Raw = slices.Clone(frame.Raw)
		all = append(all, frame)
	}
}

func TestFramesKeepEveryByteHoweverTheyArrive(t *testing.T) {
	want := stream()
	kinds := []wire.Kind{wire.Open, wire.Space, wire.Child, wire.Child, wire.Open, wire.Close}
	whole := strings.Join(want, "")
	for _, r := range []io.Reader{strings.NewReader(whole), iotest.OneByteReader(strings.NewReader(whole))} {
		got, err := frames(r)
		if !errors.Is(err, io.EOF) || len(got) != len(want) {
			t.Fatalf("got %d frames and %v", len(got), err)
		}
		for n, frame := range got {
			if string(frame.Raw) != want[n] || frame.Kind != kinds[n] || frame.IsStanza() != (n == 2) {
				t.Errorf("frame %d is %q, of kind %d", n, frame.Raw, frame.Kind)
			}
		}
	}
}

func TestForbiddenInputIsRefusedEarly(t *testing.T) {
	for text, condition := range refused() {
		input := strings.NewReader(text)
		_, err := frames(input)
		if refusal, ok := errors.AsType[*wire.Error](err); !ok || refusal.Condition != condition {
			t.Errorf("%.40s gave %v, want %s", text, err, condition)
		}
		if read := len(text) - input.Len(); read > 8<<10 {
			t.Errorf("%.40s was refused only after %d bytes", text, read)
		}
	}
}

func TestEditsTouchOnlyTheirPlace(t *testing.T) {
	const text = `<iq id=" to='x'" p:to='y'  to = "a"><p:q xmlns:p='n' /><drop>x</drop> <keep/></iq>`
	e, err := wire.Parse(wire.Frame{Kind: wire.Child, Raw: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	isDrop := func(child *wire.Element) bool { return child.Name.Local == "drop" }
	for _, test := range []struct {
		got      []byte
		old, new string
	}{
		{e.WithAttr("to", "b'<"), `  to = "a"`, ` to='b&#39;&lt;'`},
		{e.WithAttr("to", ""), ` to = "a"`, ``},
		{e.WithAttr("from", "b"), ``, ``},
		{e.WithChildren(isDrop, "<new/>"), `<drop>x</drop> <keep/>`, ` <keep/><new/>`},
		{e.Child("n", "q").WithChildren(isDrop, "<new/>"), `'n' />`, `'n' ><new/></p:q>`},
	} {
		if want := strings.Replace(text, test.old, test.new, 1); string(test.got) != want {
			t.Errorf("got  %s\nwant %s", test.got, want)
		}
	}
}

// FuzzReader holds the framer to encoding/xml: where both take a frame, they agree
// on where it ends, and an edited frame still parses.
func FuzzReader(f *testing.F) {
	f.Add([]byte(strings.Join(stream(), "")))
	for text := range refused() {
		f.Add([]byte(text[:min(len(text), 2*maxBytes)]))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		all, _ := frames(bytes.NewReader(input))
		for _, frame := range all {
			rest, isNext := bytes.CutPrefix(input, frame.Raw)
			if input = rest; !isNext || len(frame.Raw) > maxBytes && frame.Kind != wire.Space {
				t.Fatalf("the frame %q is changed or too large", frame.Raw)
			}
			if frame.Kind != wire.Child && frame.Kind != wire.Open {
				continue
			}
			e, err := wire.Parse(frame)
			if err != nil || frame.Kind == wire.Open {
				continue
			}
			if !bytes.Equal(e.Raw(), frame.Raw) {
				t.Fatalf("the frame %q holds the element %q", frame.Raw, e.Raw())
			}
			for _, edited := range [][]byte{e.WithAttr("id", "'<"), e.WithChildren(func(*wire.Element) bool { return true }, "<a/>")} {
				if err := xml.Unmarshal(edited, new(struct{})); err != nil {
					t.Fatalf("%q was edited to %q: %v", frame.Raw, edited, err)
				}
			}
		}
	})
}

// Package textfile reads text as editors and spreadsheets save it.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// ReadFile is Read for a named file.
func ReadFile(path string, limit int64) (string, error) {
	text, _, err := ReadFileAssuming(path, limit)
	return text, err
}

// ReadFileAssuming also reports whether the file was taken for Windows-1252. If
// so, ask [Garbled] about any of its text that people will see.
func ReadFileAssuming(path string, limit int64) (text string, assumed bool, err error) {
	file, err := os.Open(path)
	if err != nil {
		return "", false, err
	}
	defer file.Close()
	if text, assumed, err = read(file, limit); err != nil {
		return "", false, fmt.Errorf("%s: %w", path, err)
	}
	return text, assumed, nil
}

// Read is Decode for a reader, which it refuses once it passes limit bytes.
func Read(r io.Reader, limit int64) (string, error) {
	text, _, err := read(r, limit)
	return text, err
}

func read(r io.Reader, limit int64) (text string, assumed bool, err error) {
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return "", false, err
	}
	if int64(len(data)) > limit {
		return "", false, fmt.Errorf("larger than the limit of %d KiB", limit>>10)
	}
	text, err = Decode(data)
	return text, !IsUnicode(data), err
}

// Decode returns data as UTF-8 without a byte-order mark. It takes UTF-8, UTF-16
// and UTF-32, and reads anything else as Windows-1252. Line ends are left alone.
// UTF-8 with stray bytes is refused, since either reading would garble some of it.
func Decode(data []byte) (string, error) {
	from := detect(data)
	if from == charmap.Windows1252 && bytes.IndexByte(data, 0) < 0 {
		if at, mixed := strayByte(data); mixed {
			return "", fmt.Errorf("line %d: has a character that is not UTF-8, unlike others in the file: type it again, and save as UTF-8",
				bytes.Count(data[:at], []byte("\n"))+1)
		}
	}
	if from != nil {
		var err error
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", err
		}
	}
	if !utf8.Valid(data) || bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("not a text file: save it as plain text in UTF-8")
	}
	return strings.TrimLeft(string(data), "\ufeff"), nil
}

// IsUnicode reports whether Decode knows the encoding of data, and need not assume one.
func IsUnicode(data []byte) bool { return detect(data) != charmap.Windows1252 }

// strayByte finds the first byte that is not UTF-8, and reports whether most of
// what is beyond ASCII is UTF-8 nonetheless.
func strayByte(data []byte) (first int, mixed bool) {
	good, bad := 0, 0
	for at := 0; at < len(data); {
		_, size := utf8.DecodeRune(data[at:])
		switch {
		case data[at] == 0xdf: // ß before a closing quote passes for UTF-8
		case size > 1:
			good++
		case data[at] >= utf8.RuneSelf:
			if bad++; bad == 1 {
				first = at
			}
		}
		at += size
	}
	return first, bad > 0 && good >= bad
}

// detect returns nil for UTF-8.
func detect(data []byte) encoding.Encoding {
	begins := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case begins("\xef\xbb\xbf"):
		return nil
	case begins("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case begins("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	// Without a mark, UTF-16 shows in the zero half of its first character.
	case begins("\xff\xfe"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case begins("\xfe\xff"), len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return nil
	}
	return charmap.Windows1252
}

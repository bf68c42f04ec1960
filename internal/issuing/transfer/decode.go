package transfer

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/usher-invites/usher/internal/input/textfile"
)

// ErrTooLarge is the error for a file of more than MaxBytes.
var ErrTooLarge = fmt.Errorf("larger than the limit of %d MiB: split the file", MaxBytes>>20)

// notWestern is how other scripts look when read as Windows-1252: bytes that it
// lacks, or more accents and signs in a row than any western word has.
var notWestern = regexp.MustCompile(`[\x{80}-\x{9f}\x{fffd}]|[^\x00-\x7f\x{a0}–—…‘’“”„«»]{4}`)

// Decode returns the text of a file. The encoding is a WHATWG label such as
// windows-1251, or empty to tell it from the content. Code pages cannot be told
// apart, so assumed reports that the file was taken for Windows-1252.
func Decode(r io.Reader, encoding string) (text string, assumed bool, err error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	switch {
	case err != nil:
		return "", false, err
	case len(data) > MaxBytes:
		return "", false, ErrTooLarge
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return "", false, errors.New("this is a workbook or an archive: in the spreadsheet, save the sheet as CSV")
	}
	if encoding != "" {
		named, err := htmlindex.Get(encoding)
		if err != nil {
			return "", false, fmt.Errorf("%q is not an encoding such as windows-1251, shift_jis or macintosh", encoding)
		}
		if data, err = named.NewDecoder().Bytes(data); err != nil || bytes.ContainsRune(data, utf8.RuneError) {
			return "", false, fmt.Errorf("is not in the encoding %s", encoding)
		}
	}
	if text, err = textfile.Decode(data); err != nil || textfile.IsUnicode(data) {
		return text, false, err
	}
	if at := notWestern.FindStringIndex(text); at != nil {
		return "", false, fmt.Errorf("line %d: is neither Unicode nor Windows-1252: save the file as UTF-8, or name its code page with --encoding",
			strings.Count(text[:at[0]], "\n")+1)
	}
	return text, true, nil
}

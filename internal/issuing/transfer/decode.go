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
	"github.com/usher-invites/usher/internal/input/workbook"
)

// ErrTooLarge is the error for a file of more than MaxBytes.
var ErrTooLarge = fmt.Errorf("larger than the limit of %d MiB: split the file", MaxBytes>>20)

// notWestern is how other scripts look when read as Windows-1252: bytes that it
// lacks, or more accents and signs in a row than any western word has.
var notWestern = regexp.MustCompile(`[\x{80}-\x{9f}\x{fffd}]|[^\x00-\x7f\x{a0}–—…‘’“”„«»]{4}`)

// Decode returns the text of a file, or of a workbook's first sheet, and any
// warning about it. The encoding is a WHATWG label such as windows-1251, or empty
// to tell it from the content.
func Decode(r io.Reader, encoding string) (text, warning string, err error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxBytes+1))
	switch {
	case err != nil:
		return "", "", err
	case len(data) > MaxBytes:
		return "", "", ErrTooLarge
	case workbook.Is(data):
		return decodeWorkbook(data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return "", "", errors.New("this is an .xls workbook, or one with a password: in the spreadsheet, save the sheet as CSV or .xlsx")
	}
	if encoding != "" {
		named, err := htmlindex.Get(encoding)
		if err != nil {
			return "", "", fmt.Errorf("%q is not an encoding such as windows-1251, shift_jis or macintosh", encoding)
		}
		if data, err = named.NewDecoder().Bytes(data); err != nil || bytes.ContainsRune(data, utf8.RuneError) {
			return "", "", fmt.Errorf("is not in the encoding %s", encoding)
		}
	}
	if text, err = textfile.Decode(data); err != nil || textfile.IsUnicode(data) {
		return text, "", err
	}
	if at := notWestern.FindStringIndex(text); at != nil {
		return "", "", fmt.Errorf("line %d: is neither Unicode nor Windows-1252: save the file as UTF-8, or name its encoding with --encoding",
			strings.Count(text[:at[0]], "\n")+1)
	}
	// Code pages cannot be told apart.
	return text, "The file is not Unicode, and was read as Windows-1252. If names look wrong, give --encoding.", nil
}

func decodeWorkbook(data []byte) (text, warning string, err error) {
	sheets, err := workbook.Read(data)
	if err != nil || len(sheets) == 0 {
		return "", "", err
	}
	if len(sheets) > 1 {
		warning = fmt.Sprintf("Of the workbook's %d sheets, only the first (%q) was read.", len(sheets), clip(sheets[0].Name))
	}
	return tableText(sheets[0].Rows), warning, nil
}

// tableText writes rows so that a [splitter] reads them back, under the same numbers.
func tableText(rows [][]string) string {
	var text strings.Builder
	for _, row := range rows {
		for n, cell := range row {
			if n > 0 {
				text.WriteByte('\t')
			}
			if cell != "" {
				text.WriteString(`"` + strings.ReplaceAll(cell, `"`, `""`) + `"`)
			}
		}
		text.WriteByte('\n')
	}
	return text.String()
}

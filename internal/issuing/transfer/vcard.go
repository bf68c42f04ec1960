package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime/quotedprintable"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/usher-invites/usher/internal/input/textfile"
)

var (
	beginsAsVCard = pattern(`(?i)^\s*BEGIN:VCARD`)
	// property is a line of a vCard: a group, a name, parameters and a value.
	property = pattern(`^(?:[\w-]+\.)?([\w-]+)((?:"[^"]*"|[^:"])*):(.*)$`)
	charset  = pattern(`CHARSET=([\w-]+)`)
	// preferred marks the first of several addresses, in each version's way.
	preferred = pattern(`PREF($|[^=]|=1\b)`)
)

// readVCards reads versions 3 and 4 (RFC 6350), and the 2.1 that Android writes,
// whose quoted-printable names the libraries do not decode.
func (f *File) readVCards(text string) error {
	var card *record
	count := 0
	for _, line := range unfold(text) {
		match := property().FindStringSubmatch(strings.TrimSpace(line))
		if match == nil {
			continue
		}
		switch name := strings.ToUpper(match[1]); {
		case name == "BEGIN" && card != nil:
			return fmt.Errorf("card %d: has no END:VCARD", count)
		case name == "BEGIN":
			count++
			card = &record{number: count}
		case card == nil:
		case name != "END":
			if err := card.setProperty(name, strings.ToUpper(match[2]), match[3]); err != nil {
				return f.fault(count, err)
			}
		case card.name() == "" && card.word(fieldEmail) == "", card.text[fieldLabel] == "group":
			f.tally.nobody++
			card = nil
		default:
			if err := f.add(card); err != nil {
				return err
			}
			card = nil
		}
	}
	if card != nil {
		return fmt.Errorf("card %d: breaks off: the file is incomplete", count)
	}
	return nil
}

// unfold joins the lines that continue another.
func unfold(text string) (lines []string) {
	var line strings.Builder
	quoted := false
	for _, next := range lineEnd().Split(text, -1) {
		switch {
		case quoted && strings.HasSuffix(line.String(), "="):
			line.WriteString("\x00" + next) // which setProperty takes out, with the =
		case strings.HasPrefix(next, " "), strings.HasPrefix(next, "\t"):
			line.WriteString(next[1:])
		default:
			lines = append(lines, line.String())
			line.Reset()
			line.WriteString(next)
			head, _, _ := strings.Cut(next, ":")
			quoted = strings.Contains(strings.ToUpper(head), "QUOTED-PRINTABLE")
		}
	}
	return append(lines, line.String())
}

func (r *record) setProperty(name, parameters, value string) (err error) {
	if strings.Contains(parameters, "QUOTED-PRINTABLE") && (name == "FN" || name == "N" || name == "EMAIL") {
		if value, err = decodeQuoted(strings.ReplaceAll(value, "=\x00", ""), parameters); err != nil {
			return errors.New("its name or address is not in the encoding that it states")
		}
	}
	unescape := strings.NewReplacer(`\\`, `\`, `\,`, ",", `\;`, ";", `\n`, " ", `\N`, " ").Replace
	switch name {
	case "FN":
		r.text[fieldName] = cmp.Or(r.text[fieldName], unescape(value))
	case "N":
		parts := strings.Split(strings.ReplaceAll(value, `\;`, ",")+";", ";")
		r.text[fieldLastName], r.text[fieldFirstName] = unescape(parts[0]), unescape(parts[1])
		r.has[fieldLastName], r.has[fieldFirstName] = true, true
	case "EMAIL":
		if r.text[fieldEmail] == "" || preferred().MatchString(parameters) {
			r.text[fieldEmail] = value
		}
	case "KIND", "X-ADDRESSBOOKSERVER-KIND":
		r.text[fieldLabel] = strings.ToLower(value)
	}
	return nil
}

func decodeQuoted(value, parameters string) (string, error) {
	var decoded io.Reader = quotedprintable.NewReader(strings.NewReader(value))
	if match := charset().FindStringSubmatch(parameters); match != nil {
		named, err := htmlindex.Get(match[1])
		if err != nil {
			return "", err
		}
		decoded = named.NewDecoder().Reader(decoded)
	}
	return textfile.Read(decoded, MaxBytes)
}

package transfer

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// splitter cuts text into rows of cells as RFC 4180 describes, with any line
// end. encoding/csv would change CRLF inside a cell, take no bare CR for the end
// of a row, and leave empty rows out of the count. It also refuses a cell such as
// "Bob" Smith, or with LazyQuotes takes the rows below for a part of that cell.
type splitter struct {
	rest string
	// separator is empty for a single column.
	separator string
	// number is that of the last row, as a spreadsheet shows it.
	number int
	// quoted is whether the last row began with a quoted cell.
	quoted bool
}

// next returns the next row that has any text, or nil at the end.
func (s *splitter) next() ([]string, error) {
	for s.rest != "" {
		cells, err := s.row()
		if err != nil || slices.ContainsFunc(cells, filled) {
			return cells, err
		}
	}
	return nil, nil
}

func filled(cell string) bool { return strings.TrimSpace(cell) != "" }

func (s *splitter) row() ([]string, error) {
	s.number++
	var cells []string
	for more := true; more; {
		if len(cells) == maxColumns {
			return nil, fmt.Errorf("row %d: has more than %d columns", s.number, maxColumns)
		}
		cell, quoted, err := s.cell()
		if err != nil {
			return nil, fmt.Errorf("row %d, column %s: %w", s.number, columnLetters(len(cells)), err)
		}
		if cells = append(cells, cell); len(cells) == 1 {
			s.quoted = quoted
		}
		if more = s.separator != "" && strings.HasPrefix(s.rest, s.separator); more {
			s.rest = s.rest[len(s.separator):]
		}
	}
	s.rest = strings.TrimPrefix(strings.TrimPrefix(s.rest, "\r"), "\n")
	return cells, nil
}

func (s *splitter) cell() (cell string, quoted bool, err error) {
	ends := s.separator + "\r\n"
	if inside, opens := strings.CutPrefix(strings.TrimLeft(s.rest, " "), `"`); opens {
		end := closingQuote(inside)
		if end < 0 {
			return "", false, errors.New("a quote opens here and never closes")
		}
		// Text after the quotes, as in "Bob" Smith, makes them part of the cell.
		if after := strings.TrimLeft(inside[end+1:], " "); after == "" || strings.ContainsAny(after[:1], ends) {
			s.rest = after
			return strings.ReplaceAll(inside[:end], `""`, `"`), true, nil
		}
	}
	end := strings.IndexAny(s.rest, ends)
	if end < 0 {
		end = len(s.rest)
	}
	cell, s.rest = s.rest[:end], s.rest[end:]
	return cell, false, nil
}

// closingQuote returns the place of the first quote that is not doubled, or -1.
func closingQuote(text string) int {
	for at := 0; at < len(text); at++ {
		if strings.HasPrefix(text[at:], `""`) {
			at++
		} else if text[at] == '"' {
			return at
		}
	}
	return -1
}

// columnLetters names a column as spreadsheets do: 0 is A, and 26 is AA.
func columnLetters(n int) string {
	letter := string(rune('A' + n%26))
	if n < 26 {
		return letter
	}
	return columnLetters(n/26-1) + letter
}

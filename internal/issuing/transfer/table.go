package transfer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// maxTitleRows is how many rows with text may stand above the header.
const maxTitleRows = 10

// header is a table's row of headings.
type header struct {
	cells []string
	// known counts the headings that name a field, and titles the rows with text above.
	known, titles int
	// body reads on below it.
	body splitter
}

var (
	// separatorHint is the line by which Excel is told the separator.
	separatorHint = regexp.MustCompile(`(?i)^"?sep=."?[\r\n]`)
	jsonMember    = regexp.MustCompile(`"\w+"\s*:`)
	totalLabel    = regexp.MustCompile(`(?i)^\s*((grand |sub-?)?totals?|totale|totaal|summe|gesamt|gesamtergebnis)\s*:?\s*$`)
)

// refuseTotal keeps a sum under a table from becoming an invite, or worse, a
// token that anyone can guess.
func refuseTotal(cells []string) error {
	if n := slices.IndexFunc(cells, filled); totalLabel.MatchString(cells[n]) {
		return fmt.Errorf("column %s begins a row of totals: remove the row", columnLetters(n))
	}
	return nil
}

// findHeader tries each separator, and takes the row that names most fields.
func findHeader(text string) (best header) {
	for _, separator := range []string{"\t", ";", ",", "|"} {
		rows := splitter{rest: text, separator: separator}
		for titles := range maxTitleRows + 1 {
			cells, err := rows.next()
			if err != nil {
				break
			}
			h := header{cells: cells, titles: titles, body: rows}
			for _, cell := range cells {
				if _, ok := fieldNamed(cell); ok && !jsonMember.MatchString(cell) {
					h.known++
				}
			}
			sameRow := h.known > 0 && h.known == best.known && rows.number == best.body.number
			if h.known > best.known || sameRow && len(cells) > len(best.cells) {
				best = h
			}
		}
	}
	if len(best.cells) == 1 {
		best.body.separator = ""
	}
	if separatorHint.MatchString(text) {
		best.titles--
	}
	return best
}

func (f *File) readTable(text string) error {
	h := findHeader(text)
	if h.known == 0 {
		return f.readList(text)
	}
	if h.titles > 0 {
		f.warn("Row %d is the header. The text above it was left out.", h.body.number)
	}
	fields, err := f.readHeader(h)
	if err != nil {
		return err
	}
	for {
		cells, err := h.body.next()
		if cells == nil {
			return err
		}
		if slices.Equal(cells, h.cells) { // files that were joined
			continue
		}
		if r, fault := f.record(h, fields, cells); fault != nil {
			err = f.reject(h.body.number, fault)
		} else {
			err = f.add(r)
		}
		if err != nil {
			return err
		}
	}
}

// readHeader returns the field of each column that has one.
func (f *File) readHeader(h header) (map[int]field, error) {
	fields := map[int]field{}
	for n, cell := range h.cells {
		heading := strings.TrimSpace(cell)
		field, known := fieldNamed(heading)
		label := fmt.Sprintf("column %s (%s)", columnLetters(n), clip(heading))
		switch {
		case known && f.labels[field] != "":
			return nil, fmt.Errorf("row %d, %s: says the same as %s: remove or rename one", h.body.number, label, f.labels[field])
		case known:
			fields[n], f.labels[field] = field, label
		case heading != "":
			f.ignore(heading)
		}
	}
	return fields, nil
}

func (f *File) record(h header, fields map[int]field, cells []string) (*record, error) {
	if err := refuseTotal(cells); err != nil {
		return nil, err
	}
	r := &record{number: h.body.number, synapse: f.labels[fieldExpiryTime] != ""}
	for n, cell := range cells {
		switch field, known := fields[n]; {
		case known:
			r.text[field] = unguard(cell)
		case !filled(cell):
		case n >= len(h.cells):
			return nil, fmt.Errorf("column %s is beyond the header: put text that holds %q in double quotes", columnLetters(n), h.body.separator)
		case !filled(h.cells[n]):
			f.ignore("column " + columnLetters(n))
		}
	}
	return r, nil
}

package transfer

import (
	"fmt"
	"slices"
	"strings"
)

const (
	// maxTitleRows is how many rows with text may stand above the header.
	maxTitleRows = 10
	// sampledRows is how many rows are looked at to judge what a column holds.
	sampledRows = 200
)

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
	separatorHint = pattern(`(?i)^"?sep=."?[\r\n]`)
	jsonMember    = pattern(`"\w+"\s*:`)
	totalLabel    = pattern(`(?i)^\s*((grand |sub-?)?totals?|totale|totaal|summe|gesamt|gesamtergebnis)\s*:?\s*$`)
	// optedOut is how mailing lists mark someone who has left.
	optedOut = pattern(`(?i)^(un-?subscribed|opted[ -]out|blocklisted|complained|abgemeldet|désabonnée?|désinscrite?)$`)
	// ruleCell is part of the line that programs and Markdown draw under a header.
	ruleCell = pattern(`^[\s:+]*-{3}[-\s:+]*$`)
)

func separators() []string { return []string{"\t", ";", ",", "|"} }

// refuseTotal keeps a sum under a table from becoming an invite, or worse, a
// token that anyone can guess.
func refuseTotal(cells []string) error {
	if n := slices.IndexFunc(cells, filled); totalLabel().MatchString(cells[n]) {
		return fmt.Errorf("column %s begins a row of totals: remove the row", columnLetters(n))
	}
	return nil
}

// findHeader tries each separator, and takes the row that names most fields.
func (f *File) findHeader(text string) (best header) {
	for _, separator := range separators() {
		rows := splitter{rest: text, separator: separator}
		for titles := range maxTitleRows + 1 {
			cells, err := rows.next()
			if err != nil {
				break
			}
			h := header{cells: cells, known: f.countHeadings(cells), titles: titles, body: rows}
			sameRow := h.known > 0 && h.known == best.known && rows.number == best.body.number
			if h.known > best.known || sameRow && len(cells) > len(best.cells) {
				best = h
			}
		}
	}
	if len(best.cells) == 1 {
		best.body.separator = ""
	}
	if separatorHint().MatchString(text) {
		best.titles--
	}
	return best
}

func (f *File) countHeadings(cells []string) (count int) {
	for _, cell := range cells {
		_, known := f.words.read(cell)
		chosen := slices.ContainsFunc(f.options.Columns, func(c Choice) bool { return len(c.Column) > 1 && c.names(cell) })
		switch {
		case isAddress(cell): // a person, even if "Member" or "Active" stands beside it
			return 0
		case (known || chosen) && !jsonMember().MatchString(cell):
			count++
		}
	}
	return count
}

// firstRow is the header of a table whose headings say nothing, or which has none.
func firstRow(text string, isData bool) (best header) {
	for _, separator := range separators() {
		rows := splitter{rest: text, separator: separator}
		if cells, _ := rows.next(); len(cells) > len(best.cells) {
			best = header{cells: cells, body: rows}
		}
	}
	if isData || slices.ContainsFunc(best.cells, isAddress) {
		best.cells, best.body = make([]string, len(best.cells)), splitter{rest: text, separator: best.body.separator}
	}
	return best
}

func (f *File) readTable(text string) error {
	h := f.findHeader(text)
	if h.known == 0 || f.options.NoHeader {
		h = firstRow(text, f.options.NoHeader)
		if len(f.options.Columns) == 0 {
			err := f.readList(text)
			if err != nil { // so that the admin can say what they are
				f.findColumns(h)
			}
			return err
		}
		if h.body.number > 0 {
			f.warn("Row %d was taken for the header. If it is a person, give --no-header.", h.body.number)
		}
	}
	if h.titles > 0 {
		f.warn("Row %d is the header. The text above it was left out.", h.body.number)
	}
	f.findColumns(h)
	if err := f.applyChoices(); err != nil {
		return err
	}
	f.judgeColumns()
	if err := f.rankColumns(); err != nil {
		return fmt.Errorf("row %d, %w", h.body.number, err)
	}
	for _, c := range f.columns {
		if !c.known && c.heading != "" {
			f.ignore(c.heading)
		}
	}
	return f.readRows(h)
}

func (f *File) findColumns(h header) {
	for n, cell := range h.cells {
		f.columns = append(f.columns, f.newColumn(columnLetters(n), cell))
	}
	for range sampledRows {
		cells, _ := h.body.next() // readRows reports it
		if h.isDecoration(cells) {
			continue
		}
		for n, cell := range cells[:min(len(cells), len(f.columns))] {
			if cell = unguard(cell); cell != "" {
				f.columns[n].samples = append(f.columns[n].samples, cell)
			}
		}
	}
}

// isDecoration reports whether a row is a line, or the header again, as in files that were joined.
func (h header) isDecoration(cells []string) bool {
	return slices.EqualFunc(cells, h.cells, strings.EqualFold) ||
		!slices.ContainsFunc(cells, func(cell string) bool { return !ruleCell().MatchString(cell) && filled(cell) })
}

func (f *File) readRows(h header) error {
	for {
		cells, err := h.body.next()
		if cells == nil {
			return err
		}
		if h.isDecoration(cells) {
			continue
		}
		if r, fault := f.record(h, cells); fault != nil {
			err = f.reject(h.body.number, fault)
		} else {
			err = f.add(r)
		}
		if err != nil {
			return err
		}
	}
}

func (f *File) record(h header, cells []string) (*record, error) {
	if err := refuseTotal(cells); err != nil {
		return nil, err
	}
	if n := slices.IndexFunc(cells[min(len(cells), len(f.columns)):], filled); n >= 0 {
		return nil, fmt.Errorf("column %s is beyond the header: put text that holds %q in double quotes", columnLetters(len(f.columns)+n), h.body.separator)
	}
	r := &record{number: h.body.number}
	for _, spare := range []bool{false, true} {
		for n := range f.columns {
			c, cell := &f.columns[n], ""
			if n < len(cells) {
				cell = unguard(cells[n])
			}
			if !c.known && !c.chosen && optedOut().MatchString(cell) {
				return nil, fmt.Errorf(`%s says that this person wants no mail: remove the row, or give --column "ignore=%s"`, c.label(), c.letter)
			}
			if c.spare == spare {
				r.set(c, cell)
			}
			if !c.known && c.heading == "" && cell != "" {
				f.ignore(c.label())
			}
		}
	}
	// A file of one column is a list, and each line of a list is its note.
	if len(f.columns) == 1 && f.columns[0].field == fieldEmail {
		r.text[fieldNote] = r.text[fieldEmail]
	}
	return r, nil
}

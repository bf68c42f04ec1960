package transfer

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	// A comma before a space is part of a name, as in "Curie, Marie".
	severalCells = regexp.MustCompile(`[\t;|]|,\S`)
	longCode     = regexp.MustCompile(`^[A-Za-z0-9._~-]{16,}$`)
	mixedInside  = regexp.MustCompile(`\d[A-Za-z]|[a-z][A-Z]{2}`)
)

// readList reads a file without a header, in which each row is a name. What is
// more likely a table or a list of tokens is refused: as names, these would
// make invites that nobody asked for.
func (f *File) readList(text string) error {
	f.labels[fieldNote] = "column A"
	f.warn("No header was found, so every row was read as a name.")
	rows := splitter{rest: text}
	for {
		cells, err := rows.next()
		if cells == nil {
			return err
		}
		name := cells[0]
		if !rows.quoted {
			name = strings.TrimRight(name, ",;\t ")
		}
		r := &record{number: rows.number}
		switch r.text[fieldNote] = unguard(name); {
		case jsonMember.MatchString(name):
			return fmt.Errorf("line %d: looks like JSON, but the file begins with something else: remove what is before the first bracket", r.number)
		case !rows.quoted && severalCells.MatchString(r.text[fieldNote]):
			return fmt.Errorf("row %d, column B: the file has several columns but no heading that usher knows: "+
				"add a first row that names them, such as name,uses,expires", r.number)
		case strings.Contains(name, "/i/"), longCode.MatchString(r.text[fieldNote]) && mixedInside.MatchString(name):
			return fmt.Errorf("row %d, column A: looks more like an invite than a name: "+
				"add a first row that says which it is: token, link or name", r.number)
		}
		if err := f.add(r); err != nil {
			return err
		}
	}
}

package transfer

import (
	"errors"
	"fmt"
	"mime"
	"strings"
)

var (
	// A comma before a space is part of a name, as in "Curie, Marie".
	severalCells = pattern(`[\t;|]|,\S`)
	// programOutput matches settings, YAML, SQL, logs, prompts, errors, links and drawn tables.
	programOutput = pattern(`^\s*(- +)?([a-z][a-z_.-]*|[A-Z]+_[A-Z_]+)\s*(:(\s|$)|=)|[{}│─]|[-=]{3}|://|^\s*[$>] |^\W?\d{4}-\d\d-\d\d[T ]\d\d:\d\d|` +
		`^\s*(INSERT INTO|CREATE TABLE|COPY|PRAGMA|Traceback|DEBUG|INFO|WARNING|ERROR)\b|(?i:\b(error|usage|tokens?|expires|uses|used|revoked)\s*[:=])|\w+_\w+ {2,}\w`)
	mailHeader = pattern(`(?i)^\s*(to|cc|bcc|an|à|para):`)
	wrapped    = pattern(`([^\s,;>])[ \t]*(?:\r\n?|\n)[ \t]+<`)
	// otherCell is a number or a date among the cells of a name.
	otherCell = pattern(`(^|[\t;,|])[\s"]*[\d+][\d\s./-]*"?([\t;,|]|$)`)
	cellGap   = pattern(`"?\s*[\t;|]\s*"?|","`)
)

// readList reads a file without a header, in which each row is a name, or any
// number of addresses. What is more likely a table, a list of tokens or a program's
// output is refused: as names, these would make invites that nobody asked for.
func (f *File) readList(text string) error {
	f.labels[fieldNote] = "column A"
	f.warn("No header was found, so every row was read as a name or as addresses.")
	rows := splitter{rest: wrapped().ReplaceAllString(text, "$1 <")}
	for first := true; ; first = false {
		cells, err := rows.next()
		if cells == nil {
			return err
		}
		line := cells[0]
		if !rows.quoted {
			line = strings.TrimRight(line, ",;\t ")
		}
		line = unguard(line)
		if first && !f.options.NoHeader && !address().MatchString(line) && onlyAddresses(rows) {
			if len(cellsOf(line)) > 2 { // any of the columns may be private
				return unknownColumns(rows.number)
			}
			f.warn("Row %d was taken for a heading, since it alone has no address.", rows.number)
			continue
		}
		people, err := peopleIn(line, rows)
		for _, r := range people {
			if err == nil {
				err = f.add(r)
			}
		}
		if err != nil {
			return err
		}
	}
}

// onlyAddresses reports whether there are more rows, and each has an address.
func onlyAddresses(rows splitter) bool {
	for n := 0; ; n++ {
		if cells, _ := rows.next(); cells == nil || !address().MatchString(cells[0]) {
			return cells == nil && n > 0
		}
	}
}

func peopleIn(line string, row splitter) ([]*record, error) {
	rest := address().ReplaceAllString(mailHeader().ReplaceAllString(line, ""), "x")
	switch {
	case jsonMember().MatchString(line):
		return nil, fmt.Errorf("line %d: looks like JSON, but the file begins with something else: remove what is before the first bracket", row.number)
	case strings.Contains(line, "/i/"), !strings.Contains(line, "=?") && hasToken(rest):
		return nil, fmt.Errorf("row %d, column A: looks more like an invite than a name: "+
			"add a first row that says which it is: token, link or name", row.number)
	case programOutput().MatchString(rest):
		return nil, fmt.Errorf("line %d: looks like a program's output in a form that usher does not read: "+
			"have the program write JSON or CSV, or add a first row that says name if these are names", row.number)
	}
	people, err := addressesIn(mailHeader().ReplaceAllString(line, ""), row.number)
	if people == nil && err == nil {
		people = []*record{{number: row.number, text: [fieldCount]string{fieldName: line}}}
	}
	hasCells := severalCells().MatchString(line)
	if err != nil || hasCells && !row.quoted && people[0].text[fieldEmail] == "" {
		return nil, unknownColumns(row.number)
	}
	if len(people) == 1 && !hasCells {
		people[0].text[fieldNote] = line
	}
	return people, nil
}

func unknownColumns(row int) error {
	return fmt.Errorf("row %d, column B: the file has several columns but no heading that usher knows: "+
		"add a first row that names them, such as name,uses,expires, or give --column", row)
}

// cellsOf returns the cells that have text, whichever separator the line has.
func cellsOf(line string) (cells []string) {
	for cell := range strings.FieldsFuncSeq(strings.ReplaceAll(line, ", ", " "), func(r rune) bool { return strings.ContainsRune("\t;|,", r) }) {
		if cell = strings.Trim(cell, `" `); cell != "" {
			cells = append(cells, cell)
		}
	}
	return cells
}

// moreThanAName reports whether the cells before an address are unlike a first and a
// last name. A remark that was joined to the name would be shown to that person.
func moreThanAName(before string) bool {
	cells := cellsOf(before)
	if len(cells) < 2 || strings.HasSuffix(before, "<") {
		return false
	}
	lower := func(word string) bool { return word == strings.ToLower(word) && word != strings.ToUpper(word) }
	words := strings.Split(cells[1], " ")
	return len(cells) > 2 || len(words) > 3 || lower(words[len(words)-1]) && !lower(cells[0])
}

// addressesIn reads a line as mail programs copy it. net/mail would refuse the
// semicolons, and the commas outside quotes, that Outlook writes.
func addressesIn(line string, number int) (people []*record, err error) {
	end := 0
	for _, at := range address().FindAllStringIndex(line, -1) {
		before, email := line[end:at[0]], line[at[0]:at[1]]
		end = at[1]
		if len(people) > 0 && strings.EqualFold(email, people[len(people)-1].text[fieldEmail]) && strings.HasSuffix(before, "<") {
			continue // the address was given as the name too
		}
		if otherCell().MatchString(before) {
			return nil, errors.ErrUnsupported
		}
		// A name in brackets belongs to the address before it.
		if comment, rest, found := strings.Cut(before, ")"); found && len(people) > 0 && strings.HasPrefix(strings.TrimSpace(comment), "(") {
			people[len(people)-1].text[fieldName], before = displayName(comment), rest
		}
		if moreThanAName(before) {
			return nil, errors.ErrUnsupported
		}
		people = append(people, &record{number: number, text: [fieldCount]string{fieldName: displayName(before), fieldEmail: email}})
	}
	if after := displayName(line[end:]); people != nil && after != "" {
		last := people[len(people)-1]
		if last.text[fieldName] != "" && severalCells().MatchString(line[end:]) || otherCell().MatchString(line[end:]) {
			return nil, errors.ErrUnsupported
		}
		if last.text[fieldName] == "" {
			last.text[fieldName] = after
		}
	}
	return people, nil
}

// displayName takes the quotes, separators and encoding (RFC 2047) off the name beside an address.
func displayName(text string) string {
	text = strings.Trim(strings.TrimSuffix(text, "mailto:"), " \t\u00a0,;|<>[]\"':")
	if opens, closes := strings.Count(text, "("), strings.Count(text, ")"); opens != closes || strings.HasPrefix(text, "(") {
		text = strings.Trim(text, "() ")
	}
	if decoded, err := new(mime.WordDecoder).DecodeHeader(text); err == nil {
		text = decoded
	}
	text = strings.NewReplacer(`\"`, `"`, ", ", ", ", ",", " ").Replace(cellGap().ReplaceAllString(text, " "))
	return strings.TrimSpace(text)
}

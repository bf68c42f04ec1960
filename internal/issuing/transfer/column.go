package transfer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/tokens"
)

// Ignore is the field of a [Choice] that leaves a column out.
const Ignore = "ignore"

// Choice says which field a column holds. Column is its heading, or its letter.
type Choice struct{ Field, Column string }

// Fields names what a [Choice] can make of a column.
func Fields() []string {
	return []string{
		"name", "first_name", "last_name", "email", "note", "uses_allowed", "expires_at", "username", "welcome", "rooms", "xmpp_rooms",
		"may_invite", "contact", "services", "domain", "token", "url", "completed", "state", "revoked", "active", Ignore,
	}
}

// Column is how one column of a table is read.
type Column struct {
	Letter, Heading string
	// Sample is its first value, and Field is one of usher's names or [Ignore].
	Sample, Field string
}

// Columns says how [Read] takes each column that has text, even if it refuses
// the file. It returns nothing for a file that is not a table.
func Columns(issuer *issuing.Service, text string, options Options) (all []Column) {
	f := newFile(issuer, options)
	_ = f.read(text) // Read reports it
	for _, c := range f.columns {
		if len(c.samples) > 0 {
			all = append(all, Column{c.letter, clip(c.heading), clip(c.samples[0]), Ignore})
			if c.known {
				all[len(all)-1].Field = c.field.String()
			}
		}
	}
	return all
}

// column is a column of a table, or a key of JSON objects, which has no letter.
type column struct {
	letter, heading string
	// samples are its first values that are not empty.
	samples []string
	meaning
	// known is false if it is left out. chosen means that the admin decided.
	known, chosen bool
	// spare means that an earlier column has the field, and this one fills its gaps.
	spare bool
	// mayTellUse and mayHoldTokens are what the heading of an unknown column hints at.
	mayTellUse, mayHoldTokens bool
}

func (c column) label() string {
	switch {
	case c.letter == "":
		return "field " + clip(c.heading)
	case c.heading == "":
		return "column " + c.letter
	}
	return fmt.Sprintf("column %s (%s)", c.letter, clip(c.heading))
}

func (f *File) newColumn(letter, heading string) column {
	c := column{letter: letter, heading: strings.TrimSpace(heading)}
	c.meaning, c.known = f.words.read(heading)
	c.mayTellUse, c.mayHoldTokens = f.words.mentions(heading, "use"), f.words.mentions(heading, "secret")
	return c
}

func (choice Choice) names(heading string) bool {
	key := strings.Join(wordsOf(heading), "")
	return key != "" && key == strings.Join(wordsOf(choice.Column), "")
}

// apply makes the column what the admin chose.
func (f *File) apply(choice Choice, c *column) error {
	m, known := f.words.meanings[strings.Join(wordsOf(choice.Field), "")]
	if !known && !strings.EqualFold(choice.Field, Ignore) {
		return fmt.Errorf("--column: %q is not one of %s", clip(choice.Field), strings.Join(Fields(), ", "))
	}
	c.meaning = meaning{m.field, c.known && c.own && c.field == m.field}
	c.known, c.chosen = known, true
	return nil
}

func (f *File) applyChoices() error {
	for _, choice := range f.options.Columns {
		n := slices.IndexFunc(f.columns, func(c column) bool { return c.letter == choice.Column })
		if n < 0 {
			n = slices.IndexFunc(f.columns, func(c column) bool { return choice.names(c.heading) })
		}
		if n < 0 {
			return fmt.Errorf("--column: no column has the heading or the letter %q", clip(choice.Column))
		}
		if err := f.apply(choice, &f.columns[n]); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) hasColumn(wanted field) bool {
	return slices.ContainsFunc(f.columns, func(c column) bool { return c.known && c.field == wanted })
}

// judgeColumns leaves out the columns of a list of people that only share a word
// with usher's, and finds the addresses under another heading.
func (f *File) judgeColumns() {
	hasTokens := f.hasColumn(fieldMaxUsage) || f.hasColumn(fieldOneTime) || slices.ContainsFunc(f.columns, func(c column) bool {
		return c.known && len(c.samples) > 0 && (c.field == fieldToken || c.field == fieldURL && strings.Contains(c.samples[0], "/i/"))
	})
	if hasTokens {
		return
	}
	for n := range f.columns {
		c := &f.columns[n]
		if c.chosen || len(c.samples) == 0 || c.known && mostly(c.samples, func(value string) bool { return f.fits(*c, value) }) {
			continue
		}
		mayBeAddresses := c.known || strings.Contains(strings.ToLower(c.heading), "mail") || len(f.columns) == 1
		if mayBeAddresses && !f.hasColumn(fieldEmail) && mostly(c.samples, isAddress) {
			c.meaning, c.known = meaning{field: fieldEmail}, true
			f.warn("Read %s as e-mail addresses.", c.label())
		} else if c.known {
			c.known = false
			f.warn("Left out %s, which does not hold what usher calls %s. --column overrides that.", c.label(), c.field)
		}
	}
}

func mostly(values []string, test func(string) bool) bool {
	passed := 0
	for _, value := range values {
		if test(value) {
			passed++
		}
	}
	return 2*passed > len(values)
}

// fits reports whether a value in a list of people can mean what its heading would to usher.
func (f *File) fits(c column, value string) bool {
	_, isNumber := parseWhole(value)
	switch c.field {
	case fieldUsername:
		return !strings.ContainsAny(value, "@: ") && f.issuer.Tidy(&tokens.Draft{Services: f.options.Defaults.Services, Username: value}) == nil
	case fieldContact:
		isJID := strings.Index(value, "@") > 0 || f.hasColumn(fieldContactOnly)
		return isJID && f.issuer.Tidy(&tokens.Draft{Services: []tokens.Service{tokens.XMPP}, Contact: value}) == nil
	case fieldState:
		return c.own && stateNamed(value) != ""
	case fieldServices:
		return serviceWord.MatchString(value)
	case fieldRooms:
		return strings.IndexAny(value, "#!") == 0 || strings.Contains(value, ":")
	case fieldDomain:
		return strings.Contains(value, ".") && !f.hasColumn(fieldEmail)
	case fieldCreated:
		created, err := (&record{text: [fieldCount]string{fieldCreated: value}}).time(fieldCreated, f.options)
		return err == nil && created.After(time.Unix(0, 0))
	case fieldUses:
		// One number is enough, so that a slip in another row is reported and not given the default.
		return c.own || strings.EqualFold(value, "unlimited") || slices.ContainsFunc(c.samples, func(s string) bool { return strings.IndexFunc(s, unicode.IsDigit) == 0 })
	case fieldPending, fieldCompleted:
		return isNumber
	case fieldName:
		return c.own || !isAddress(value)
	}
	return true
}

// rankColumns gives each field to one column: the admin's choice, then usher's own heading, then the first.
func (f *File) rankColumns() error {
	rank := func(c *column) int {
		return slices.Index([]bool{c.chosen, c.own, true}, true)
	}
	var ranked []*column
	for n := range f.columns {
		if f.columns[n].known {
			ranked = append(ranked, &f.columns[n])
		}
	}
	slices.SortStableFunc(ranked, func(a, b *column) int { return cmp.Compare(rank(a), rank(b)) })
	var holders [fieldCount]*column
	for _, c := range ranked {
		switch first := holders[c.field]; {
		case first == nil:
			holders[c.field], f.labels[c.field] = c, c.label()
		case first.chosen && !c.chosen:
			c.known = false
		case c.field.isPersonal() || c.field == fieldNote || c.field == fieldLabel:
			c.spare = true
		case rank(c) == rank(first):
			return fmt.Errorf("%s: says the same as %s: remove or rename one", c.label(), first.label())
		default:
			c.known = false
		}
	}
	return nil
}

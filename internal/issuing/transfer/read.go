// Package transfer moves invites between a ledger and files: spreadsheets, contact
// books, lists of names and addresses, other tools' tokens, and usher's own exports.
package transfer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/input/when"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/tokens"
)

// Limits of one import.
const (
	MaxBytes   = 256 << 20
	maxRows    = issuing.MaxBatch
	maxColumns = 16384 // as wide as a spreadsheet gets
	maxFaults  = 20    // reading stops after this many
)

// Options say what a file leaves unsaid.
type Options struct {
	// Defaults fills the cells that are empty. Its Issuer also names the list
	// that rows without tokens belong to: see [File.Import].
	Defaults tokens.Draft
	// SynapseServices are what the tokens of Synapse's list open.
	SynapseServices []tokens.Service
	// Now is where lengths of time start. Dates without an offset are in its zone.
	Now   time.Time
	Order when.Order
	// FreePending drops unfinished sign-ups, which otherwise count as spent.
	FreePending bool
	// RelayToken is usher's own way in to the homeserver, and so is in Synapse's
	// list. As an invite it would be shown, and it works without usher.
	RelayToken string
	// Columns override the headings. NoHeader says that the first row is a person.
	Columns  []Choice
	NoHeader bool
	// MaxRows lowers the number of invites that the file may have.
	MaxRows int
	// PeopleOnly refuses what only an admin may bring in: tokens, ids and other issuers.
	PeopleOnly bool
	// ByAddressOnly knows a row again only by its e-mail address.
	ByAddressOnly bool
}

// File is the invites of a file, read and checked but not yet in the ledger.
type File struct {
	// Ignored names the columns that were not used.
	Ignored []string
	// Warnings say what else the reader of the result should know.
	Warnings []string

	issuer  *issuing.Service
	options Options
	words   vocabulary
	columns []column
	// unit is "row", "card" or "entry", and labels has the file's own name for each field.
	unit   string
	labels [fieldCount]string

	invites []tokens.Invite
	numbers []int              // of each invite's row
	byToken map[string]int     // index into invites
	people  map[[4]string]bool // the rows with an address
	faults  []error
	// withoutAddress has the numbers of the rows whose address is none.
	withoutAddress []int
	tally          tally
}

// tally counts the rows that a warning is about.
type tally struct {
	pending, repeated, off, defaultUses, defaultExpiry, localTime, roles, nobody int
}

var (
	beginsAsJSON = pattern(`^\s*(\{|\[\s*([{\["\]]|$))`)
	beginsAsYAML = pattern(`^\s*(\[?\{'|---\s|#|(- +)?\w+:\s)`)
	openingFence = pattern("^\\s*```[a-z]*")
)

// pattern compiles an expression when it is first used, which spares an idle server the memory.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

// unfence takes off the Markdown fence of text that was copied from a chat, and
// keeps the numbers of its lines.
func unfence(text string) string {
	opening := openingFence().FindString(text)
	if opening == "" {
		return text
	}
	return strings.TrimRight(opening, "`abcdefghijklmnopqrstuvwxyz") + strings.TrimSuffix(strings.TrimRight(text[len(opening):], " \r\n"), "```")
}

// Read tells the formats apart by their content. Its error has a line for each faulty row.
func Read(issuer *issuing.Service, text string, options Options) (*File, error) {
	f := newFile(issuer, options)
	last := f.read(text)
	if err := errors.Join(append(f.faults, last)...); err != nil {
		return nil, err
	}
	if f.warnOfTally(); f.Len() == 0 {
		f.warn("The file has no invites in it.")
	}
	return f, nil
}

func newFile(issuer *issuing.Service, options Options) *File {
	return &File{issuer: issuer, options: options, words: newVocabulary(), unit: "entry", byToken: map[string]int{}, people: map[[4]string]bool{}}
}

func (f *File) read(text string) error {
	text = unfence(text)
	start := text[:min(len(text), 4096)]
	switch {
	case strings.TrimSpace(text) == "":
		return errors.New("the file is empty")
	case strings.HasPrefix(strings.TrimSpace(text), "<") && strings.Contains(text, "</"):
		return errors.New("this is HTML or XML: save it as CSV, or as the JSON that the server sent")
	case beginsAsVCard().MatchString(text):
		f.unit = "card"
		return f.readVCards(text)
	case beginsAsLua().MatchString(text):
		return f.readProsody(text)
	case beginsAsYAML().MatchString(start) && yamlOrPython().MatchString(start):
		return f.readYAML(text)
	case beginsAsJSON().MatchString(text):
		return f.readJSON(text)
	case columnRule().MatchString(start):
		text = cutColumns(text)
	}
	f.unit = "row"
	return f.readTable(text)
}

// Invites returns the invites as the file describes them. The caller must not change them.
func (f *File) Invites() []tokens.Invite { return f.invites }

// Len returns how many invites the file describes.
func (f *File) Len() int { return len(f.invites) }

// RowError is a fault of one row, in words for whoever made the file.
type RowError string

func (e RowError) Error() string { return string(e) }

// fault says where a problem is, in the file's own terms.
func (f *File) fault(number int, err error) error {
	refused, ok := errors.AsType[*tokens.FieldError](err)
	if !ok {
		return RowError(fmt.Sprintf("%s %d: %s", f.unit, number, err))
	}
	reason := refused.Reason
	if refused.KeptBy != "" && f.options.PeopleOnly { // it may be another issuer's
		reason = "that name is kept by another invite: choose another name"
	}
	label := refused.Field + " (not in the file)"
	if m, ok := f.words.read(refused.Field); ok && f.labels[m.field] != "" {
		label = f.labels[m.field]
	}
	return RowError(fmt.Sprintf("%s %d, %s: %s", f.unit, number, label, reason))
}

// reject notes a faulty row, and returns an error once reading should stop.
func (f *File) reject(number int, err error) error {
	if f.faults = append(f.faults, f.fault(number, err)); len(f.faults) == maxFaults {
		return fmt.Errorf("stopped after %d faults", maxFaults)
	}
	return nil
}

// ignore lists a column once. A file cannot make the list long.
func (f *File) ignore(name string) {
	if name = clip(name); len(f.Ignored) < 100 && !slices.Contains(f.Ignored, name) {
		f.Ignored = append(f.Ignored, name)
	}
}

func (f *File) warn(format string, args ...any) {
	f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
}

func (f *File) warnOfTally() {
	if rows := f.withoutAddress; len(rows) > 0 {
		f.warn("E-mail addresses left out because they are not well formed: %d, the first in %s %d.", len(rows), f.unit, rows[0])
	}
	for _, w := range []struct {
		count int
		text  string
	}{
		{f.tally.pending, "Unfinished sign-ups counted as spent: %d. If the old server can no longer finish them, " +
			"give --free-pending on the first import, or raise the limits afterwards."},
		{f.tally.repeated, "Rows left out because they repeat an earlier one: %d."},
		{f.tally.off, "Invites for a service that is off here: %d. See the services setting."},
		{f.tally.defaultUses, "Tokens without a use limit in the file, given the default (--uses): %d."},
		{f.tally.defaultExpiry, "Tokens without an expiry in the file, given the default (--expires): %d."},
		{f.tally.roles, "Invites whose roles or groups in Prosody are not carried over: %d."},
		{f.tally.nobody, "Cards left out because they are groups, or have neither a name nor an address: %d."},
		{f.tally.localTime, "Rows whose dates have no offset, read in this machine's time zone (set TZ for another): %d."},
	} {
		if w.count > 0 {
			f.warn(w.text, w.count)
		}
	}
}

// clip shortens someone's text for a message.
func clip(text string) string {
	if short := fmt.Sprintf("%.40s", text); short != text {
		return short + "…"
	}
	return text
}

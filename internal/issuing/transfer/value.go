package transfer

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/usher-invites/usher/internal/input/when"
)

var (
	// wholeNumber may have up to two decimals, or more than three, if all are zero.
	wholeNumber = regexp.MustCompile(`^([+-]?\d+)(?:[.,](?:0{1,2}|0{4,}))?$`)
	// clearlyGrouped has thousands that cannot be decimals.
	clearlyGrouped = regexp.MustCompile(`^(\d{1,3}(?:[ '’]\d{3})+|\d{1,3}(?:,\d{3}){2,}|\d{1,3}(?:\.\d{3}){2,})(?:[.,]00?)?$|^(\d{1,3},\d{3})\.00?$|^(\d{1,3}\.\d{3}),00?$`)
	groupOrDecimal = regexp.MustCompile(`^\d{1,3}[.,]\d{3}$`)
	exponent       = regexp.MustCompile(`^(\d)(?:[.,](\d+))?[eE]\+?(\d{1,2})$`)
	notDigit       = regexp.MustCompile(`\D`)
	serialDate     = regexp.MustCompile(`^\d{5}([.,]\d+)?$`)
	serviceWord    = regexp.MustCompile(`(?i)^(matrix|xmpp|fasp|ldap|app|all)\b`)
	roomSpacer     = regexp.MustCompile(`(:[^\s,;]*)[,;]|[,;]\s`)
)

// parseWhole reads a whole number in any of the formats of spreadsheets.
func parseWhole(text string) (int64, bool) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, true
	}
	text = strings.ReplaceAll(norm.NFKC.String(text), "−", "-")
	if match := wholeNumber.FindStringSubmatch(text); match != nil {
		text = match[1]
	} else if match := clearlyGrouped.FindStringSubmatch(text); match != nil {
		text = notDigit.ReplaceAllString(match[1]+match[2]+match[3], "")
	} else if match := exponent.FindStringSubmatch(text); match != nil {
		// With fewer digits than the number has, it may have been rounded.
		digits := match[1] + match[2]
		if power, _ := strconv.Atoi(match[3]); power < len(digits) && strings.Trim(digits[power+1:], "0") == "" {
			text = digits[:power+1]
		}
	}
	n, err := strconv.ParseInt(text, 10, 64)
	return n, err == nil
}

// integer reads a whole number. An empty cell is zero.
func (r *record) integer(f field) (int, error) {
	const most = 1_000_000_000
	text := r.word(f)
	switch n, ok := parseWhole(text); {
	case text == "", ok && -most <= n && n <= most:
		return int(n), nil
	case ok:
		return 0, f.refuse("must be from 0 to %d", most)
	case groupOrDecimal.MatchString(text):
		return 0, f.refuse("%q is ambiguous: write the number without a point or comma", text)
	case exponent.MatchString(text):
		return 0, f.refuse("%q may have been rounded: write the whole number in full", clip(text))
	case f == fieldUses:
		return 0, f.refuse("%q is neither a whole number nor unlimited", clip(text))
	}
	return 0, f.refuse("%q is not a whole number", clip(text))
}

func (r *record) count(f field) (int, error) {
	n, err := r.integer(f)
	if n < 0 {
		return 0, f.refuse("cannot be negative")
	}
	return n, err
}

// time reads a date, Unix time, or a length of time from now.
func (r *record) time(f field, o Options) (time.Time, error) {
	text := r.word(f)
	if t, err := time.Parse(time.RFC3339, text); err == nil && !t.IsZero() {
		return t.UTC(), nil
	}
	last := time.Date(9999, time.December, 31, 0, 0, 0, 0, time.UTC)
	switch n, whole := parseWhole(text); {
	case whole && f == fieldExpiryTime && n >= 1e4 && n < 1e11:
		return time.Time{}, f.refuse("%d milliseconds is in the 1970s: if it is seconds, add 000", n)
	case whole && n >= 0 && f == fieldExpiryTime, whole && n >= 1e11 && n < 1e14:
		return time.UnixMilli(min(n, last.UnixMilli())).UTC(), nil
	case whole && n >= 1e9 && n < 1e10:
		return time.Unix(n, 0).UTC(), nil
	case serialDate.MatchString(text):
		return time.Time{}, f.refuse("%q may be a spreadsheet's number for a day: format the column as a date, and save again", text)
	case scientific.MatchString(text):
		return time.Time{}, f.refuse("a spreadsheet has rounded it to %q: format the column as a number without decimals, and save again", text)
	}
	if length, err := when.Duration(text); err == nil && f != fieldCreated {
		return o.Now.Add(length).Truncate(time.Second).UTC(), nil
	}
	if len(text) > 100 {
		text = clip(text)
	}
	t, err := when.Date(text, o.Now.Location(), o.Order)
	switch {
	case errors.Is(err, when.ErrAmbiguous):
		return t, f.refuse("%s, or give --day-first or --month-first", err)
	case err != nil:
		return t, f.refuse("%s", err)
	case t.IsZero():
		return t, f.refuse("%q stands for no date in some programs: write never, or a real date", text)
	}
	r.localTime = r.localTime || t.Location() == o.Now.Location() && t.Format("MST") != "UTC"
	return t.UTC(), nil
}

func (r *record) boolean(f field) (bool, error) {
	switch text := strings.ToLower(r.word(f)); text {
	case "", "false", "no", "n", "f", "0", "falsch", "faux", "falso", "nein", "non", "null", `\n`:
		return false, nil
	case "true", "yes", "y", "t", "1", "x", "wahr", "vrai", "verdadero", "ja", "oui":
		return true, nil
	default:
		return false, f.refuse("%q is neither true nor false", clip(text))
	}
}

// rooms splits at spaces, and at commas and semicolons outside an alias's local part.
func rooms(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Fields(roomSpacer.ReplaceAllString(text, "$1 "))
}

package when

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Order says how to read a date such as 03/04/2027.
type Order int

// The orders. With Unstated, a date that could be read either way is refused,
// and so is a year of two digits, which is otherwise in this century.
const (
	Unstated Order = iota
	DayFirst
	MonthFirst
)

// ErrAmbiguous is wrapped by the error for a date that needs an Order.
var ErrAmbiguous = errors.New("ambiguous")

var errNotADate = errors.New("is not a date such as 2027-01-31 or 2027-01-31 18:00")

var (
	clockAndZone = regexp.MustCompile(`^(.+?)(?:t|,? (?:at )?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(am|pm)? ?(z|[a-z]{3,5}|(?:utc|gmt)?[+-][01]\d(?::?[0-5]\d)?)?$`)
	wholeHour    = regexp.MustCompile(`( \d{1,2}) ?([ap]m)\b`)
	dateSpacers  = regexp.MustCompile(`[\s,./-]+`)
	ordinal      = regexp.MustCompile(`(\d)(?:st|nd|rd|th)\b`)
	compactDate  = regexp.MustCompile(`^(2\d{3})(\d\d)(\d\d)$`)
)

// Date reads a date, perhaps with a time and an offset from UTC. Without an
// offset it is in zone, and without a time it is the last second of that day.
func Date(text string, zone *time.Location, order Order) (time.Time, error) {
	t, err := parseDate(strings.ToLower(strings.Join(strings.Fields(text), " ")), zone, order)
	if err != nil {
		return time.Time{}, fmt.Errorf("%q %w", text, err)
	}
	return t, nil
}

func parseDate(text string, zone *time.Location, order Order) (time.Time, error) {
	hour, minute, second, nanos := 23, 59, 59, 0
	clock := clockAndZone.FindStringSubmatch(wholeHour.ReplaceAllString(text, "$1:00$2"))
	zoneName := ""
	if clock != nil {
		text, hour, minute, second = clock[1], number(clock[2]), number(clock[3]), number(cmp.Or(clock[4], "0"))
		nanos = number((clock[5] + "000000000")[:9])
		if half := clock[6]; half != "" && hour <= 12 {
			hour = hour%12 + map[string]int{"am": 0, "pm": 12}[half]
		}
		if hour > 23 || minute > 59 || second > 59 {
			return time.Time{}, errors.New("has no such time of day")
		}
		if given := clock[7]; given == "z" || given == "utc" || given == "gmt" || strings.ContainsAny(given, "+-") {
			zone = offsetZone(given)
		} else {
			zoneName = strings.ToUpper(given)
		}
	}
	year, month, dayOfMonth, err := parseDay(text, order)
	if err != nil {
		return time.Time{}, err
	}
	if plain := time.Date(year, time.Month(month), dayOfMonth, 0, 0, 0, 0, time.UTC); int(plain.Month()) != month || plain.Day() != dayOfMonth {
		return time.Time{}, errors.New("is not a day of the calendar")
	}
	if clock == nil {
		return endOfDay(year, time.Month(month), dayOfMonth, zone), nil
	}
	t := time.Date(year, time.Month(month), dayOfMonth, hour, minute, second, nanos, zone)
	return onTheClock(t, hour, minute, zoneName)
}

// onTheClock returns the one moment near t at which its zone's clocks show this
// time, under this name of the zone if one was given.
func onTheClock(t time.Time, hour, minute int, zoneName string) (time.Time, error) {
	var moments []time.Time
	for _, shift := range []time.Duration{-time.Hour, 0, time.Hour} {
		other := t.Add(shift)
		if name, _ := other.Zone(); other.Hour() == hour && other.Minute() == minute && (zoneName == "" || zoneName == name) {
			moments = append(moments, other)
		}
	}
	switch {
	case len(moments) == 1:
		return moments[0], nil
	case len(moments) > 1:
		return time.Time{}, fmt.Errorf("comes twice when the clocks change: add the offset, such as %s", t.Format("-07:00"))
	case zoneName != "":
		return time.Time{}, fmt.Errorf("names a zone other than the local one, %s: give an offset such as +01:00", t.Format("MST"))
	}
	return time.Time{}, fmt.Errorf("is skipped when the clocks change in %s", t.Location())
}

func endOfDay(year int, month time.Month, dayOfMonth int, zone *time.Location) time.Time {
	end := time.Date(year, month, dayOfMonth, 23, 59, 59, 0, zone)
	if again := end.Add(time.Hour); again.Day() == dayOfMonth { // the clocks go back at midnight
		return again
	}
	return end
}

func parseDay(text string, order Order) (year, month, dayOfMonth int, err error) {
	text = compactDate.ReplaceAllString(ordinal.ReplaceAllString(text, "$1"), "$1-$2-$3")
	parts := strings.Fields(dateSpacers.ReplaceAllString(text, " "))
	if len(parts) == 4 && named(parts[0], 7, func(n int) fmt.Stringer { return time.Weekday(n % 7) }) > 0 {
		parts = parts[1:]
	}
	if len(parts) != 3 {
		return 0, 0, 0, errNotADate
	}
	monthNamed := func(word string) int { return named(word, 12, func(n int) fmt.Stringer { return time.Month(n) }) }
	// Spreadsheets shorten the year. A stated order says that it is the last part.
	if order != Unstated && len(parts[0]) != 4 && len(parts[2]) == 2 && number(parts[2]) >= 0 {
		parts[2] = "20" + parts[2]
	}
	a, b, c := number(parts[0]), number(parts[1]), number(parts[2])
	switch {
	case len(parts[0]) == 4 && a > 0:
		year, month, dayOfMonth = a, max(b, monthNamed(parts[1])), c
	case len(parts[2]) == 2 && c >= 0:
		return 0, 0, 0, fmt.Errorf("is %w: it needs a year of four digits, as in 2027-01-31", ErrAmbiguous)
	case len(parts[2]) != 4:
		return 0, 0, 0, errNotADate
	case monthNamed(parts[0]) > 0:
		year, month, dayOfMonth = c, monthNamed(parts[0]), b
	case monthNamed(parts[1]) > 0:
		year, month, dayOfMonth = c, monthNamed(parts[1]), a
	case order == MonthFirst, order == Unstated && b > 12:
		year, month, dayOfMonth = c, a, b
	case order == DayFirst, a > 12, a == b, a < 1, b < 1:
		year, month, dayOfMonth = c, b, a
	default:
		return 0, 0, 0, fmt.Errorf("is %w: write %04d-%02d-%02d for %d %s, or %04d-%02d-%02d for %d %s",
			ErrAmbiguous, c, b, a, a, time.Month(b), c, a, b, b, time.Month(a))
	}
	if year < 1 || month < 1 || dayOfMonth < 0 {
		return 0, 0, 0, errNotADate
	}
	return year, month, dayOfMonth, nil
}

// named returns which of count English names word is, or begins, counting from 1.
func named(word string, count int, name func(int) fmt.Stringer) int {
	for n := 1; n <= count && len(word) >= 3; n++ {
		if strings.HasPrefix(strings.ToLower(name(n).String()), word) {
			return n
		}
	}
	return 0
}

// number is -1 for anything but a number.
func number(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil {
		return -1
	}
	return n
}

func offsetZone(text string) *time.Location {
	at := strings.IndexAny(text, "+-")
	if at < 0 {
		return time.UTC
	}
	digits := strings.ReplaceAll(text[at+1:], ":", "") + "00"
	seconds := number(digits[:2])*3600 + number(digits[2:4])*60
	if text[at] == '-' {
		seconds = -seconds
	}
	return time.FixedZone("", seconds)
}

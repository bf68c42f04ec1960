package when

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// Expiry reads a length of time from now, a date in now's zone, or "never",
// which gives the zero time. A time in the past is refused.
func Expiry(text string, now time.Time) (time.Time, error) {
	var t time.Time
	switch word := strings.ToLower(strings.TrimSpace(text)); word {
	case "never":
		return time.Time{}, nil
	case "today":
		t = endOfDay(now.Year(), now.Month(), now.Day(), now.Location())
	case "tomorrow":
		next := now.AddDate(0, 0, 1)
		t = endOfDay(next.Year(), next.Month(), next.Day(), now.Location())
	default:
		var err error
		if t, err = fromNowOrDate(text, now); err != nil {
			return time.Time{}, err
		}
	}
	if !t.After(now) {
		return time.Time{}, fmt.Errorf("%q is in the past: it is now %s", text, Format(now))
	}
	return t, nil
}

func fromNowOrDate(text string, now time.Time) (time.Time, error) {
	trimmed := strings.TrimSpace(text)
	if d, err := Duration(strings.TrimPrefix(trimmed, "-")); err == nil && trimmed[0] == '-' {
		return now.Add(-d), nil
	} else if err == nil || errors.Is(err, ErrAmbiguous) {
		return now.Add(d), err
	}
	t, err := Date(text, now.Location(), Unstated)
	if !errors.Is(err, errNotADate) {
		return t, err
	}
	if number(trimmed) >= 0 {
		return t, fmt.Errorf("%q needs a unit, as in %[2]sd or %[2]sh", text, trimmed)
	}
	return t, fmt.Errorf("%q is not a length of time up to 200 years (36h, 7d, 2w), a date (2027-01-31), "+
		"a date and time (2027-01-31 18:00) or never", text)
}

// Format writes t for people, with the name of its zone.
func Format(t time.Time) string { return t.Format("2006-01-02 15:04 MST") }

package when_test

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/usher-invites/usher/internal/input/when"
)

func noonInBerlin(t *testing.T) time.Time {
	t.Helper()
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	return time.Date(2027, 1, 10, 12, 0, 0, 0, berlin)
}

func TestExpiryTakesWhatPeopleType(t *testing.T) {
	now := noonInBerlin(t)
	for want, texts := range map[string][]string{
		"0001-01-01T00:00:00Z": {"never", " Never "},
		"2027-01-10T11:01:30Z": {"90s", "1m30s", "1.5 minutes"},
		"2027-01-11T23:00:00Z": {"36h", "1d12h", "1 day and 12 hours"},
		"2027-01-17T11:00:00Z": {"7d", "7 days", "7D", "1w", "in 1 week", "+7d"},
		"2027-01-10T22:59:59Z": {"today", "2027-01-10"},
		"2027-01-11T22:59:59Z": {"tomorrow"},
		"2027-01-31T22:59:59Z": {"2027-01-31", "2027/1/31", "31.01.2027", "1/31/2027", "31 Jan 2027", "January 31st, 2027", "20270131"},
		"2027-04-04T21:59:59Z": {"04/04/2027"},
		"2027-07-01T16:00:00Z": {"2027-07-01 18:00", "2027-07-01T18:00", "2027-07-01 6:00 PM", "2027-07-01 6pm", "2027-07-01 18:00 CEST", "2027-07-01T16:00:00Z", "2027-07-01T21:30:00+05:30", "2027-07-01 16:00 UTC"},
	} {
		for _, text := range texts {
			got, err := when.Expiry(text, now)
			if err != nil || got.UTC().Format(time.RFC3339) != want {
				t.Errorf("%q: got %v, %v; want %s", text, got.UTC(), err, want)
			}
		}
	}
}

func TestExpiryRefusesWithTheReason(t *testing.T) {
	now := noonInBerlin(t)
	for text, reason := range map[string]string{
		"03/04/2027": "ambiguous", "03.04.2027": "ambiguous", "31/01/27": "four digits",
		"2027-01-09": "in the past", "0s": "in the past", "-3d": "in the past", "2027-01-10 11:59": "in the past",
		"2027-02-30": "not a day of the calendar", "2027-01-31 25:00": "no such time",
		"2027-03-28 02:30": "skipped", "2027-10-31 02:30": "comes twice",
		"1M": "6mo for months", "2027-07-01 18:00 EST": "other than the local one", "2027-07-01T18:00+99:99": "not a length of time",
		"7": "needs a unit", "": "not a length of time", "soon": "not a length of time", "99999999999d": "200 years",
	} {
		if got, err := when.Expiry(text, now); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%q: got %v, %v; want an error with %q", text, got, err, reason)
		}
	}
}

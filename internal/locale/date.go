package locale

import (
	"strings"
	"time"
)

// words is text in the message's own language, which needs no isolating from it.
type words string

// Date writes the day of t, in t's zone.
func (l Language) Date(t time.Time) string {
	names, _ := l.Text("date.months")
	month := t.Month().String()
	if months := strings.Split(names, ","); len(months) == 12 {
		month = strings.TrimSpace(months[t.Month()-1])
	}
	text, _ := l.Text("date.day", "Day", t.Day(), "Month", words(month), "Year", t.Year())
	return text
}

// Time writes the day, the time of day and the zone of t.
func (l Language) Time(t time.Time) string {
	text, _ := l.Text("date.time", "Date", words(l.Date(t)), "Clock", t.Format("15:04 MST"))
	return text
}

// Wait writes a duration, rounded up to seconds or minutes, to follow words such as "try again in".
func (l Language) Wait(wait time.Duration) string {
	id, unit := "time.seconds", time.Second
	if wait > time.Minute {
		id, unit = "time.minutes", time.Minute
	}
	text, _ := l.Text(id, "Count", max(1, int((wait+unit-1)/unit)))
	return text
}

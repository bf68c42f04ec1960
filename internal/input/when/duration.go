// Package when reads lengths of time and dates as people type them.
package when

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	day     = 24 * time.Hour
	longest = 200 * 365 * day // time.Duration ends at 292 years
)

var amountAndUnit = regexp.MustCompile(`^(\d+(?:\.\d+)?)\s*([a-z]+)[\s,]*(?:and\s+)?`)

var capitalM = regexp.MustCompile(`\d\s*M\b`)

// Duration reads a length of time such as "90s", "36h", "7 days", "2w" or
// "1d12h". A day is 24 hours, a month 30 days and a year 365.
func Duration(text string) (time.Duration, error) {
	if capitalM.MatchString(text) {
		return 0, fmt.Errorf("%q is %w: write 6m for minutes or 6mo for months", text, ErrAmbiguous)
	}
	rest := strings.ToLower(strings.Join(strings.Fields(text), " "))
	rest = strings.TrimPrefix(strings.TrimPrefix(rest, "in "), "+")
	var total float64
	for more := true; more; more = rest != "" {
		match := amountAndUnit.FindStringSubmatch(rest)
		if match == nil || unit(match[2]) == 0 {
			return 0, fmt.Errorf("%q is not a length of time such as 90s, 30m, 12h, 7d or 2w", text)
		}
		amount, _ := strconv.ParseFloat(match[1], 64) // too large gives infinity, refused below
		total += amount * float64(unit(match[2]))
		rest = rest[len(match[0]):]
	}
	if total > float64(longest) {
		return 0, fmt.Errorf("%q is more than 200 years", text)
	}
	return time.Duration(total), nil
}

func unit(name string) time.Duration {
	switch name {
	case "ms":
		return time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return time.Second
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour
	case "d", "day", "days":
		return day
	case "w", "wk", "wks", "week", "weeks":
		return 7 * day
	case "mo", "month", "months":
		return 30 * day
	case "y", "yr", "yrs", "year", "years":
		return 365 * day
	}
	return 0
}

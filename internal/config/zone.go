package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"time"
)

var universal = regexp.MustCompile(`(?i)^(|z|(etc/)?(utc|gmt)([+-]?0+(:00)?)?)$`)

// Zone returns the time zone that a value of the variable TZ names. Go itself
// takes any value that it does not know for UTC.
func Zone(tz string) (*time.Location, error) {
	name := strings.TrimPrefix(Unquote(tz), ":")
	if universal.MatchString(name) {
		return time.UTC, nil
	}
	zone, err := time.LoadLocation(name)
	if strings.HasPrefix(name, "/") {
		var data []byte
		if data, err = os.ReadFile(name); err == nil {
			zone, err = time.LoadLocationFromTZData(name, data)
		} else if name == "/etc/localtime" && errors.Is(err, fs.ErrNotExist) {
			return time.UTC, nil // as in a container that has no zone of its own
		}
	}
	if err != nil || name == "Local" {
		return nil, fmt.Errorf("TZ: %q is not a time zone: give a name such as America/Toronto or UTC, with its capitals", name)
	}
	return zone, nil
}

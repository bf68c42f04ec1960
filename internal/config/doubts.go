package config

import (
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/input/textfile"
)

// A Doubt is a setting that may not have been read as it was meant.
type Doubt struct{ Detail, Fix string }

// Doubts lists them, for the log and for usher doctor.
func (c *Config) Doubts() (doubts []Doubt) {
	if data, err := os.ReadFile(c.File); err == nil && !textfile.IsUnicode(data) {
		doubts = append(doubts, Doubt{c.File + " is not in UTF-8, and was read as Windows-1252, which gives the name " + Quote(c.Name), "Save the file as UTF-8."})
	}
	for _, s := range settingsOf(reflect.ValueOf(c).Elem(), "") {
		if s.field.Type() == reflect.TypeFor[Secret]() && !s.FromFile {
			doubts = append(doubts, c.doubtSecret(s)...)
		}
	}
	for _, proxy := range c.TrustedProxies {
		if strings.HasSuffix(proxy, "/0") {
			doubts = append(doubts, Doubt{"trusted_proxies has " + proxy + ", so visitors are taken for proxies and share one rate limit", "List only the addresses of your proxies."})
		}
	}
	return doubts
}

func (c *Config) doubtSecret(s Setting) []Doubt {
	switch secret := s.field.String(); {
	case s.Key == "secret_key": // the database tells how it is meant
	case Unquote(secret) != secret:
		return []Doubt{{s.Key + " is used with the quotes around it", "Remove them, unless the other program counts them as part of the secret too."}}
	case s.nameWithin(secret) != "":
		return []Doubt{{s.Key + " begins like a line of a settings file, and is used whole", "Remove the first word, unless it is part of the secret."}}
	case slices.Contains(c.unquoted, s.Key) && s.Key != "database" && !strings.Contains(secret, "://"):
		return []Doubt{{
			s.Variable() + " is used without the quotes around it",
			"Remove them. If the other program counts them as part of the secret, give it as " + s.Variable() + "_FILE.",
		}}
	}
	return nil
}

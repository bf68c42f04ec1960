package config

import (
	"os"
	"reflect"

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
		if secret := s.field.String(); s.FromFile && s.name() != "secret_key" && Unquote(secret) != secret {
			doubts = append(doubts, Doubt{s.name() + " is used with the quotes around it", "Remove them, unless the other program counts them as part of the secret too."})
		}
	}
	return doubts
}

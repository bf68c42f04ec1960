package config

import (
	"errors"
	"fmt"
	"net/mail"
	"net/url"
	"strings"

	"github.com/usher-invites/usher/internal/locale"
)

// Mail says how usher sends mail. Without a URL it sends none.
type Mail struct {
	URL  Secret `key:"url"`
	From string `key:"from"`
	// Language is that of a mail for which none is chosen.
	Language string `key:"language" default:"en"`
	// PerMinute is the most mails that all nodes together send in any minute.
	PerMinute int `key:"per_minute" default:"60"`
}

// On reports whether usher can send mail.
func (m *Mail) On() bool { return m.URL != "" }

func (m *Mail) finish(*Config) error {
	if !m.On() {
		return nil
	}
	problems := []error{oneOf("mail.language", &m.Language, locale.Codes()...)}
	// The parser's own error would repeat the password.
	u, err := url.Parse(string(m.URL))
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		problems = append(problems, errors.New("mail.url: must look like smtp://user:password@mail.example.org:587, or the same with smtps://. "+
			"In the password, write / as %2F, # as %23, ? as %3F and % as %25"))
	}
	if _, err := mail.ParseAddress(m.From); err != nil {
		problems = append(problems, fmt.Errorf("mail.from: %q is not a sender such as invites@example.org or Choir <invites@example.org>", m.From))
	}
	if m.PerMinute < 1 {
		problems = append(problems, errors.New("mail.per_minute: must be at least 1"))
	}
	return errors.Join(problems...)
}

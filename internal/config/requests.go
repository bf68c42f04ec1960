package config

import (
	"errors"
	"fmt"
	"net/mail"
)

// maxNotified bounds the mails that one request causes.
const maxNotified = 10

// Requests lets visitors ask for an invite.
type Requests struct {
	Enabled bool `key:"enabled"`
	// Notify lists the addresses that are told of each confirmed request.
	Notify []string `key:"notify"`
	// PerHour is the most requests that all nodes together take in any hour.
	PerHour int `key:"per_hour" default:"60"`
}

func (r *Requests) finish(c *Config) error {
	if !r.Enabled {
		return nil
	}
	var problems []error
	if !c.Mail.On() {
		problems = append(problems, errors.New("requests.enabled: needs mail, to confirm addresses and to send invites: set mail.url and mail.from"))
	}
	if r.PerHour < 1 {
		problems = append(problems, errors.New("requests.per_hour: must be at least 1"))
	}
	if len(r.Notify) > maxNotified {
		problems = append(problems, fmt.Errorf("requests.notify: list at most %d addresses", maxNotified))
	}
	for _, address := range r.Notify {
		if _, err := mail.ParseAddress(address); err != nil {
			problems = append(problems, fmt.Errorf("requests.notify: %q is not an address such as anna@example.org", address))
		}
	}
	return errors.Join(problems...)
}

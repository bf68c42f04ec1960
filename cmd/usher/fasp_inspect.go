package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/usher-invites/usher/internal/fediwire"
)

type faspInspectCmd struct {
	Token string `arg:"" help:"The registration token, or - to read it from standard input."`
}

func (faspInspectCmd) Help() string {
	return "Checks any provider's token as a fediverse server must: iss, sub and sec are there, iss is an HTTP(S) URI, " +
		"and exp has not passed. Exits with 1 if not. The secret is never printed.\n\n" +
		examples(`usher fasp inspect eyJhbGciOi…`, `usher fasp inspect - < token.txt`)
}

// inspection is the verdict on a token.
type inspection struct {
	Valid     bool      `json:"valid"`
	Reason    string    `json:"reason,omitempty"`
	Issuer    string    `json:"iss,omitempty"`
	ClientID  string    `json:"sub,omitempty"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
}

func (c *faspInspectCmd) Run(s *session) error {
	if c.Token == "-" {
		text, err := io.ReadAll(io.LimitReader(os.Stdin, fediwire.MaxToken+1))
		if err != nil {
			return fmt.Errorf("read the token: %w", err)
		}
		c.Token = string(text)
	}
	token, invalid := fediwire.ParseToken(c.Token, time.Now())
	if invalid != nil {
		if err := s.report(inspection{Reason: invalid.Error()}, "Not valid: %s", oneLine(invalid.Error())); err != nil {
			return err
		}
		return errReported
	}
	if s.json {
		return s.printJSON(inspection{Valid: true, Issuer: token.Issuer, ClientID: token.ClientID, ExpiresAt: token.ExpiresAt})
	}
	s.printf("The registration token is valid.")
	s.printTable([][]string{
		{"Provider (iss)", token.Issuer},
		{"Client id (sub)", token.ClientID},
		{"Client secret (sec)", "present"},
		{"Expires (exp)", localTime(token.ExpiresAt)},
	})
	return nil
}

package main

import (
	"fmt"
	"io"
	"os"

	"github.com/usher-invites/usher/internal/app"
)

type faspInspectCmd struct {
	Token string `arg:"" help:"The registration token, or - to read it from standard input."`
}

func (faspInspectCmd) Help() string {
	return "Checks any provider's token as a fediverse server must: iss, sub and sec are there, iss is an HTTP(S) URI, " +
		"and exp has not passed. Exits with 1 if not. The secret is never printed.\n\n" +
		examples(`usher fasp inspect eyJhbGciOi…`, `usher fasp inspect - < token.txt`)
}

func (c *faspInspectCmd) Run(s *session) error {
	if c.Token == "-" {
		text, err := io.ReadAll(io.LimitReader(os.Stdin, 1<<20))
		if err != nil {
			return fmt.Errorf("read the token: %w", err)
		}
		c.Token = string(text)
	}
	token := app.InspectToken(c.Token)
	if !token.Valid {
		if err := s.report(token, "Not valid: %s", oneLine(token.Reason)); err != nil {
			return err
		}
		return errReported
	}
	if s.json {
		return s.printJSON(token)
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

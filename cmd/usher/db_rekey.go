package main

import (
	"context"
)

type dbRekeyCmd struct {
	NewKeyFile string `help:"Take the new key from this file, which is made if it does not exist. Required with the secret_key setting." placeholder:"FILE"`
}

func (dbRekeyCmd) Help() string {
	return "Invites, API keys and registered servers keep working. Servers that are running stop, and must be started with the new key.\n\n" +
		examples(`usher db rekey`, `usher db rekey --new-key-file /var/lib/usher/new.key`)
}

type rekeyReport struct {
	KeyFile    string `json:"key_file"`
	OldKeyFile string `json:"old_key_file,omitempty"`
}

func (c *dbRekeyCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	old, err := a.Rekey(ctx, c.NewKeyFile)
	if err != nil {
		return err
	}
	defer s.remark("Whoever has the old key and an earlier copy of the database can still read the tokens in it.\n" +
		"After a leak, also revoke the active invites and have the fediverse servers register again.")
	file := c.NewKeyFile
	if old == "" {
		defer s.remark("Put the new key in the secret_key setting of every node, and start usher again. Keep the old key for earlier backups.")
	} else {
		file = a.Config.KeyFile()
		defer s.remark("Back the new key up, give it to any other node, and start usher again.\n"+
			"The old key is in %s. Earlier backups need it: move it to a safe place, or delete it with them.", old)
	}
	return s.report(rekeyReport{file, old}, "Replaced the secret key. The new one is in %s.", file)
}

package main

import "context"

type adminCmd struct {
	Link adminLinkCmd `cmd:"" help:"Print a one-time sign-in link for the console."`
	Key  struct {
		Create keyCreateCmd `cmd:"" help:"Make an API key, and print it once."`
		List   keyListCmd   `cmd:"" help:"List API keys."`
		Edit   keyEditCmd   `cmd:"" help:"Change which rooms and contacts a key's invites may name."`
		Revoke keyRevokeCmd `cmd:"" help:"Revoke an API key."`
	} `cmd:"" help:"Manage API keys."`
}

type adminLinkCmd struct{}

func (adminLinkCmd) Help() string { return examples(`usher admin link`) }

func (adminLinkCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	link, err := a.ConsoleLink(ctx)
	if err != nil {
		return err
	}
	return s.report(struct {
		URL string `json:"url"`
	}{link}, "%s", link)
}

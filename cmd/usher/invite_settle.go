package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/tokens"
)

type inviteSettleCmd struct {
	Redemption string `arg:"" optional:"" name:"id" help:"The sign-up's id. Without it, the unknown outcomes are listed."`
	Made       bool   `help:"The account exists: spend the use." xor:"outcome"`
	NotMade    bool   `help:"The account does not exist: free the use." xor:"outcome"`
}

func (inviteSettleCmd) Help() string {
	return "When a server's answer is lost, the use stays held while usher asks whether the account exists. " +
		"If the server cannot tell, look for the account there yourself, and say what you found.\n\n" +
		examples(`usher invite settle`, `usher invite settle red_4kq2v8xw3m9pz7ab --not-made`)
}

func (c *inviteSettleCmd) Run(ctx context.Context, s *session) error {
	if decided := c.Made || c.NotMade; decided != (c.Redemption != "") {
		return errors.New("give a sign-up's id together with --made or --not-made, or give neither to list the unknown outcomes")
	}
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	if c.Redemption == "" {
		return listUnsettled(ctx, s, a.Ledger)
	}
	r, err := a.Ledger.Resolve(ctx, c.Redemption, c.Made)
	if errors.Is(err, tokens.ErrNoRedemption) {
		return fmt.Errorf("no sign-up has the id %q: usher invite settle lists the unknown outcomes", c.Redemption)
	} else if err != nil {
		return err
	}
	result := "free again"
	if c.Made {
		result = "spent"
	}
	return s.report(issuing.Redemption(r), "Settled %s: the use is %s.", r.ID, result)
}

func listUnsettled(ctx context.Context, s *session, ledger *tokens.Ledger) error {
	open, err := redemptions(ctx, ledger, tokens.RedemptionFilter{Unsettled: true})
	if err != nil {
		return err
	}
	if s.json || len(open) == 0 {
		return s.report(open, "No sign-up has an unknown outcome.")
	}
	rows := [][]string{{"ID", "STARTED", "SERVICE", "NAME", "INVITE"}}
	for _, r := range open {
		rows = append(rows, []string{r.ID, localTime(r.StartedAt), string(r.Service), r.Name, r.InviteID})
	}
	s.printTable(rows)
	return nil
}

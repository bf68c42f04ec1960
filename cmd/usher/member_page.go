package main

import (
	"context"

	"github.com/usher-invites/usher/internal/issuing"
)

type memberPageCmd struct {
	memberArg
	MayInvite *int `help:"How many friends the member may invite in all (default: their present number, or 3)." placeholder:"N" xor:"action"`
	Revoke    bool `help:"End the link, and give no new one." xor:"action"`
}

func (memberPageCmd) Help() string {
	return "The link is shown once, and replaces any earlier one. A member who was stopped may invite again. " +
		"Piped, it prints only the link.\n\n" + examples(`usher member page anna --may-invite 5`, `usher member page anna --revoke`)
}

func (c *memberPageCmd) Run(ctx context.Context, s *session) error {
	a, m, err := s.findMember(ctx, c.Name)
	if err != nil {
		return err
	}
	if c.Revoke {
		if err := a.Members.RevokePage(ctx, m.ID); err != nil {
			return err
		}
		m.HasPage = false
		return s.report(m, "%s has no page. The invites that they have made stay.", oneLine(m.Name))
	}
	page, err := a.Members.GivePage(ctx, m.ID, c.MayInvite)
	if err != nil {
		return inFlagTerms(err)
	}
	if s.json || !s.terminal {
		return s.report(page, "%s", page.URL)
	}
	err = s.printQR(page.URL)
	s.printf("%s\nGive this link to %s alone. It lets them invite %s in all.", page.URL, oneLine(m.Name), issuing.Plural(page.MayInvite, "friend"))
	return err
}

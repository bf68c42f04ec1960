package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/tokens"
)

type requestCmd struct {
	List    requestListCmd    `cmd:"" help:"List the requests that wait for a decision."`
	Approve requestApproveCmd `cmd:"" help:"Mail a one-use invite to whoever asked."`
	Decline requestDeclineCmd `cmd:"" help:"Turn a request down, without a mail."`
}

func (requestCmd) Help() string {
	return examples(`usher request list`, `usher request approve req_4kq2v8xw3m9pz7ab`)
}

func (s *session) openRequests(ctx context.Context) (*app.App, error) {
	a, err := s.open(ctx)
	if err == nil && a.Requests == nil {
		err = errors.New("requests are off: set requests.enabled = true, which needs mail.url and mail.from")
	}
	return a, err
}

type requestListCmd struct {
	State string `help:"List those that are waiting (the default), approved or declined." placeholder:"STATE"`
}

func (requestListCmd) Help() string {
	return examples(`usher request list`, `usher request list --state approved --json`)
}

func (c *requestListCmd) Run(ctx context.Context, s *session) error {
	state, err := approval.ParseState(c.State)
	if err != nil {
		return inFlagTerms(err)
	}
	a, err := s.openRequests(ctx)
	if err != nil {
		return err
	}
	requests, err := a.Requests.List(ctx, state, 0, math.MaxInt32)
	switch {
	case err != nil:
		return err
	case s.json:
		return printArray(s, each(requests), func(r approval.Request) approval.Request { return r })
	case len(requests) == 0:
		s.remark("No request is %s. Visitors ask at %s", state, a.RequestURL())
		return nil
	}
	rows := [][]string{{"ID", "ASKED", "E-MAIL", "NAME", "REASON"}}
	if state == approval.Approved {
		rows[0] = slices.Insert(rows[0], 2, "INVITE", "MAIL")
	}
	for _, r := range requests {
		row := []string{r.ID, localTime(r.CreatedAt), r.Email, r.Name, r.Reason}
		if state == approval.Approved {
			mailed, err := a.InviteMail.Status(ctx, r.InviteID)
			if err != nil {
				return err
			}
			row = slices.Insert(row, 2, r.InviteID, string(cmp.Or(mailed, &mail.Status{}).State))
		}
		rows = append(rows, row)
	}
	s.printTable(rows)
	return nil
}

type requestArg struct {
	ID string `arg:"" help:"The request's id, as usher request list shows it."`
}

func (arg requestArg) decide(ctx context.Context, decide func(context.Context, string) (approval.Request, error)) (approval.Request, error) {
	request, err := decide(ctx, strings.ToLower(arg.ID))
	if errors.Is(err, approval.ErrNotFound) {
		err = fmt.Errorf("%w: give an id, as usher request list shows them", err)
	}
	return request, err
}

type requestApproveCmd struct{ requestArg }

func (requestApproveCmd) Help() string { return examples(`usher request approve req_4kq2v8xw3m9pz7ab`) }

// Run succeeds once the approval is stored. It tries the mail at once, since no server may be running.
func (c *requestApproveCmd) Run(ctx context.Context, s *session) error {
	a, err := s.openRequests(ctx)
	if err != nil {
		return err
	}
	request, err := c.decide(ctx, a.Requests.Approve)
	if err != nil {
		return err
	}
	if err := s.report(request, "Approved %s. The invite for %s is %s.", request.ID, request.Email, request.InviteID); err != nil {
		return err
	}
	results, err := awaitTries(ctx, a, []tokens.Invite{{ID: request.InviteID, Draft: tokens.Draft{Email: request.Email}}})
	if err == nil {
		err = s.reportMails(results)
	}
	if err != nil {
		s.remark("The approval stands, and usher invite show %s tells what becomes of the mail (%s).", request.InviteID, oneLine(err.Error()))
	}
	return nil
}

type requestDeclineCmd struct{ requestArg }

func (requestDeclineCmd) Help() string { return examples(`usher request decline req_4kq2v8xw3m9pz7ab`) }

func (c *requestDeclineCmd) Run(ctx context.Context, s *session) error {
	a, err := s.openRequests(ctx)
	if err != nil {
		return err
	}
	request, err := c.decide(ctx, a.Requests.Decline)
	if err != nil {
		return err
	}
	return s.report(request, "Declined %s. No mail is sent.", request.ID)
}

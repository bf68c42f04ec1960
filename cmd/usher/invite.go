package main

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/tokens"
)

type inviteCmd struct {
	Create  inviteCreateCmd  `cmd:"" help:"Make an invite, or several at once."`
	List    inviteListCmd    `cmd:"" help:"List invites, newest first."`
	Show    inviteShowCmd    `cmd:"" help:"Show an invite and who joined with it."`
	Check   inviteCheckCmd   `cmd:"" help:"Say whether an invite is valid. Exits 1 if it is not."`
	Edit    inviteEditCmd    `cmd:"" help:"Change an invite."`
	Revoke  inviteRevokeCmd  `cmd:"" help:"Stop an invite, or all of one issuer's."`
	Restore inviteRestoreCmd `cmd:"" help:"Undo revoke."`
	Release inviteReleaseCmd `cmd:"" help:"Free the uses held by unfinished sign-ups."`
	Settle  inviteSettleCmd  `cmd:"" help:"List or settle sign-ups whose outcome is unknown."`
	Delete  inviteDeleteCmd  `cmd:"" help:"Delete an invite."`
	QR      inviteQRCmd      `cmd:"" name:"qr" help:"Draw an invite's QR code."`

	Transfer transferCmds `embed:""`
}

// inviteArg is the argument of the commands that act on one invite.
type inviteArg struct {
	Invite string `arg:"" help:"The invite's id, token or link."`
}

func usesOf(invite tokens.Invite) string {
	limit := "unlimited"
	if invite.UsesAllowed != nil {
		limit = strconv.Itoa(*invite.UsesAllowed)
	}
	uses := fmt.Sprintf("%d of %s", invite.Completed, limit)
	if invite.Pending > 0 {
		uses += fmt.Sprintf(", %d held", invite.Pending)
	}
	return uses
}

func servicesOf(invite tokens.Invite) string {
	if invite.ContactOnly {
		return "xmpp (contact only)"
	}
	return issuing.Join(invite.Services)
}

// printInvite describes an invite for people.
func (s *session) printInvite(issuer *issuing.Service, invite tokens.Invite, more ...[]string) {
	var friends string
	if invite.MayInvite > 0 {
		friends = issuing.Plural(invite.MayInvite, "friend")
	}
	var rows [][]string
	for _, row := range [][]string{
		{"Link", issuer.Links.Invite(invite.Token)}, {"Token", invite.Token}, {"Id", invite.ID},
		{"Name", invite.Name}, {"E-mail", invite.Email},
		{"State", string(invite.State)}, {"For", servicesOf(invite)}, {"Used", usesOf(invite)},
		{"Expires", localTime(invite.ExpiresAt)}, {"Username", invite.Username}, {"Contact", invite.Contact},
		{"Rooms", strings.Join(invite.Rooms, " ")}, {"XMPP rooms", strings.Join(invite.XMPPRooms, " ")}, {"Domain", invite.Domain},
		{"Each may invite", friends}, {"Welcome", invite.Welcome}, {"Note", invite.Note},
		{"Issued", localTime(invite.CreatedAt) + " by " + invite.Issuer},
	} {
		if row[1] != "" {
			rows = append(rows, row)
		}
	}
	s.printTable(append(rows, more...))
}

// inFlagTerms names the flag behind a field that was refused.
func inFlagTerms(err error) error {
	field, ok := errors.AsType[*tokens.FieldError](err)
	if !ok {
		return err
	}
	flags := map[string]string{
		"uses_allowed": "uses", "expires_at": "expires", "services": "for", "rooms": "room", "xmpp_rooms": "xmpp-room",
		"may_invite": "may-invite", "scopes": "scope", "language": "lang",
	}
	return fmt.Errorf("--%s: %s", cmp.Or(flags[field.Field], field.Field), field.Reason)
}
